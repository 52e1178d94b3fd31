import fs from "node:fs";
import { lz4 } from "@holdall/lz4";
import { describe, expect, it } from "vitest";
import {
  errorOfResuming,
  everyStep,
  expectRestarts,
  gather,
  hasProgram,
  inputTakenToResume,
  noise,
  outputOffsetsOf,
  recordPoints,
  resumeAt,
  run,
  sample,
  scratch,
  seeded,
} from "#testing";

const BLOCK = 65536;
const SKIPPABLE = Buffer.from("532a4d1803000000616263", "hex");

/** From a file, as `--content-size` needs one. */
function byLz4(input, ...args) {
  const file = `${scratch()}/input`;
  fs.writeFileSync(file, input);
  return run("lz4", ["-c", ...args, file]);
}

describe.skipIf(!hasProgram("lz4"))("restart points in what lz4 wrote", () => {
  const plain = Buffer.concat([sample(150_000), noise(150_000)]);

  it.each([
    [[], 0x64],
    [["-BX"], 0x74],
    [["--content-size"], 0x6c],
    [["--no-frame-crc"], 0x60],
  ])("are the blocks of -BI %s", async (args, flags) => {
    const points = await expectRestarts(lz4, byLz4(plain, "-B4", "-BI", ...args), plain);
    expect(outputOffsetsOf(points)).toEqual(everyStep(BLOCK, plain.length));
    for (const { state } of points) expect(state).toEqual(Uint8Array.of(flags, 0x40));
  });

  it("are none inside a frame of -BD", async () => {
    expect(await expectRestarts(lz4, byLz4(plain, "-B4", "-BD"), plain)).toEqual([]);
  });

  it("are found in any series of frames", async () => {
    const random = seeded(20);
    for (let round = 0; round < 5; round++) {
      const [packed, contents, expected] = [[], [], []];
      for (let frames = 2 + random(4), size = 0; frames--; ) {
        const content = plain.subarray(0, random(4) && random(200_000));
        const args = [["-B4", "-BI"], ["-B4", "-BD"], ["-l"]][random(3)];
        packed.push(byLz4(content, ...args), ...Array(random(3)).fill(SKIPPABLE));
        const step = args.includes("-BI") ? BLOCK : Infinity;
        for (let at = 0; at < content.length; at += step) if (size + at) expected.push(size + at);
        contents.push(content);
        size += content.length;
      }
      expect(outputOffsetsOf(await expectRestarts(lz4, Buffer.concat(packed), Buffer.concat(contents)))).toEqual(
        expected,
      );
    }
  });

  it("are the blocks of a legacy frame, which may end in the size that the Linux build appends", async () => {
    const long = Buffer.alloc(2 ** 23 + 1000, noise(999));
    const packed = Buffer.concat([byLz4(long, "-l"), new Uint8Array(Uint32Array.of(long.length).buffer)]);
    const points = await expectRestarts(lz4, packed, long);
    expect(points).toMatchObject([{ outputOffset: 2 ** 23, state: Uint8Array.of(0, 0, 0x80, 0, 0, 0, 0, 0) }]);
  });

  it("are all found among more frames than the kernel takes in a step", async () => {
    const frame = byLz4(Buffer.from("x"));
    const { points } = await recordPoints(lz4, Buffer.alloc(20_000 * frame.length, frame));
    expect(points.length).toBe(19_999);
    expect(points.at(-1)).toEqual({ inputOffset: 19_999 * frame.length, outputOffset: 19_999 });
  });

  it("still verify later blocks and frames, and read one block ahead", async () => {
    const frame = byLz4(plain, "-B4", "-BX");
    const packed = Buffer.concat([frame, frame]);
    const { points } = await recordPoints(lz4, packed);
    const atSecondFrame = points.find(({ state }) => !state);
    for (const [point, at] of [
      [points[0], frame.length - 20],
      [points[0], -1],
      [atSecondFrame, -1],
    ]) {
      expect(await errorOfResuming(lz4, packed.with(at, packed.at(at) ^ 1), point)).toBe("CHECKSUM_MISMATCH");
    }
    expect(await inputTakenToResume(lz4, packed, points[0])).toBeLessThan(
      points[1].inputOffset - points[0].inputOffset + 2048,
    );
  });

  it("refuse a state that LZ4 never gives", async () => {
    const packed = byLz4(plain, "-B4");
    const [point] = (await recordPoints(lz4, packed)).points;
    for (const hex of ["64", "4440", "6430", "64f0", "0000", "0000000000000000", "ffffffffffffffff"]) {
      const forged = { ...point, state: Buffer.from(hex, "hex") };
      await expect(gather(resumeAt(lz4, packed, forged))).rejects.toThrow(/not a restart point/);
    }
  });
});
