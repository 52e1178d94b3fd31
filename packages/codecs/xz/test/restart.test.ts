import { createRegistry, defineCodec } from "@holdall/core";
import { createContext } from "@holdall/core/kit";
import { lzma2 } from "@holdall/lzma";
import { xz } from "@holdall/xz";
import { describe, expect, it } from "vitest";
import {
  errorOfResuming,
  everyStep,
  expectRestarts,
  gather,
  hasProgram,
  inputTakenToResume,
  noise,
  outputBeforeLease,
  outputOffsetsOf,
  recordPoints,
  resumeAt,
  run,
  same,
  sample,
  seeded,
} from "#testing";

const MIB = 1024 * 1024;
const byXz = (input, ...args) => run("xz", ["-0", ...args], { input });

describe.skipIf(!hasProgram("xz"))("restart points in what xz wrote", () => {
  const plain = sample(30_000);

  it.each([
    ["none", 0],
    ["crc32", 1],
    ["crc64", 4],
    ["sha256", 10],
  ])("are the blocks, with the check %s", async (check, id) => {
    const points = await expectRestarts(xz, byXz(plain, "-T2", "--block-size=7001", `--check=${check}`), plain);
    expect(outputOffsetsOf(points)).toEqual(everyStep(7001, plain.length));
    for (const { state } of points) expect(state).toEqual(Uint8Array.of(id));
  });

  it("are found across streams and padding", async () => {
    const random = seeded(20);
    for (let round = 0; round < 4; round++) {
      const [packed, contents, expected] = [[], [], []];
      for (let streams = 2 + random(3), size = 0; streams--; ) {
        const content = sample(random(4) && random(9000), round);
        const block = 1000 + random(4000);
        const check = ["none", "crc32", "crc64", "sha256"][random(4)];
        const filters = random(2) ? ["--x86", "--lzma2=preset=0"] : [];
        packed.push(byXz(content, `-T${1 + random(2)}`, `--block-size=${block}`, `--check=${check}`, ...filters));
        packed.push(new Uint8Array(4 * random(3)));
        for (let at = 0; at < content.length; at += block) if (size + at) expected.push(size + at);
        contents.push(content);
        size += content.length;
      }
      expect(outputOffsetsOf(await expectRestarts(xz, Buffer.concat(packed), Buffer.concat(contents)))).toEqual(
        expected,
      );
    }
  });

  it("are the same where blocks are decoded in parallel, and resuming does not read them ahead", async () => {
    const long = Buffer.alloc(7 * MIB, noise(20_000));
    const packed = byXz(long, "-T2", "--block-size=3MiB");
    const points = await expectRestarts(xz, packed, long);
    expect(outputOffsetsOf(points)).toEqual(everyStep(3 * MIB, long.length));
    expect(await inputTakenToResume(xz, packed, points[0])).toBeLessThan(
      points[1].inputOffset - points[0].inputOffset + 2048,
    );
  });

  it("go on in parallel once much has been read", async () => {
    const stream = byXz(new Uint8Array(6 * MIB), "-T2", "--block-size=3MiB", "--check=none");
    const [point] = (await recordPoints(xz, stream)).points;
    const sizes = await outputBeforeLease(xz, Buffer.alloc(18 * stream.length, stream), point, "xz/parallel-streams");
    expect(sizes).toEqual({ before: 96 * MIB, total: 105 * MIB });
  });

  it("lead to an index of more records than one byte counts", async () => {
    const packed = byXz(plain, "--block-size=100");
    const { points } = await recordPoints(xz, packed);
    expect(points.length).toBe(299);
    expect(same(await gather(resumeAt(xz, packed, points[290])), plain.subarray(29_100))).toBe(true);
  });

  it("still verify every later check, the index and the footer", async () => {
    const packed = byXz(plain.subarray(0, 90), "--block-size=30");
    const [, point] = (await recordPoints(xz, packed)).points;
    const outcomes = new Set();
    for (let at = point.inputOffset; at < packed.length; at++) {
      outcomes.add(await errorOfResuming(xz, packed.with(at, packed[at] ^ 0x41), point));
      expect(await errorOfResuming(xz, packed.subarray(0, at), point)).toBe("TRUNCATED");
    }
    expect([...outcomes].sort()).toEqual(["CHECKSUM_MISMATCH", "CORRUPT", "TRUNCATED"]);
  });

  it("refuse a state that xz never gives", async () => {
    const packed = byXz(plain, "--block-size=20000");
    const [point] = (await recordPoints(xz, packed)).points;
    for (const state of [undefined, Uint8Array.of(16), Uint8Array.of(4, 0)]) {
      await expect(gather(resumeAt(xz, packed, { ...point, state }))).rejects.toThrow(/not a restart point/);
    }
  });

  it("are not asked of the codecs inside", async () => {
    const seen = [];
    const decode = (input, context) => {
      seen.push(context.restarts);
      return lzma2.decode(input, context);
    };
    const context = createContext({ registry: createRegistry(xz, defineCodec({ ...lzma2, decode })) });
    await recordPoints(xz, byXz(plain, "--block-size=20000"), context);
    expect(seen).toEqual([undefined, undefined]);
  });
});
