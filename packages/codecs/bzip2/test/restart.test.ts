import { bzip2 } from "@holdall/bzip2";
import { describe, expect, it } from "vitest";
import {
  errorOfResuming,
  expectRestarts,
  gather,
  hasProgram,
  inputTakenToResume,
  noise,
  outputOffsetsOf,
  recordPoints,
  resumeAt,
  run,
  same,
  sample,
  seeded,
} from "#testing";

const byBzip2 = (input) => run("bzip2", ["-1"], { input });

describe.skipIf(!hasProgram("bzip2"))("restart points in what bzip2 wrote", () => {
  it("are the blocks, at any bit and across streams", async () => {
    // With these seeds, the second block starts at each bit in turn.
    for (const [bit, seed] of [0, 9, 1, 2, 18, 3, 45, 8].entries()) {
      const long = noise(101_000, seed);
      const contents = [long, new Uint8Array(0), sample(1 + seeded(seed)(900), seed)];
      const points = await expectRestarts(bzip2, Buffer.concat(contents.map(byBzip2)), Buffer.concat(contents));
      // bzip2 -1 takes 99,981 bytes for a block, where they have no runs.
      expect(outputOffsetsOf(points)).toEqual([99_981, long.length]);
      expect(points[1].state).toEqual(new Uint8Array(5));
      expect(points[0].state[0]).toBe(bit);
    }
  });

  it("are the same where blocks are decoded in parallel, and resuming does not read them ahead", async () => {
    // The zeros make a block that is longer than what is decoded before its turn.
    const contents = [noise(900_000), Buffer.concat([new Uint8Array(4_000_000), noise(300_000)]), sample(150_000)];
    const [packed, plain] = [Buffer.concat(contents.map(byBzip2)), Buffer.concat(contents)];
    const { points } = await recordPoints(bzip2, packed, { concurrency: 1 });
    expect(points.length).toBe(15);
    expect((await recordPoints(bzip2, packed, { concurrency: 3 })).points).toEqual(points);
    expect(same(await gather(resumeAt(bzip2, packed, points[11])), plain.subarray(points[11].outputOffset))).toBe(true);
    expect(await inputTakenToResume(bzip2, packed, points[0])).toBeLessThan(
      points[1].inputOffset - points[0].inputOffset + 2048,
    );
  });

  it("go on in parallel once much has been read", async () => {
    const content = Buffer.concat([new Uint8Array(3_000_000), sample(60_000)]);
    const packed = Buffer.concat(Array(6).fill(byBzip2(content)));
    const [point] = (await recordPoints(bzip2, packed)).points;
    const rest = await gather(resumeAt(bzip2, packed, point, { concurrency: 2 }));
    expect(same(rest, Buffer.concat(Array(6).fill(content)).subarray(point.outputOffset))).toBe(true);
  });

  it("still verify later blocks and the stream's CRC, and refuse a state that bzip2 never gives", async () => {
    const packed = byBzip2(Buffer.alloc(110_000, noise(500)));
    const [point] = (await recordPoints(bzip2, packed)).points;
    for (const at of [point.inputOffset + 8, packed.length - 2]) {
      expect(await errorOfResuming(bzip2, packed.with(at, packed[at] ^ 1), point)).toBe("CHECKSUM_MISMATCH");
    }
    for (const state of [undefined, point.state.with(0, 8), point.state.subarray(0, 4)]) {
      await expect(gather(resumeAt(bzip2, packed, { ...point, state }))).rejects.toThrow(/not a restart point/);
    }
  });
});
