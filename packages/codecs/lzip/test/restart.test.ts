import { createRegistry, defineCodec } from "@holdall/core";
import { createContext } from "@holdall/core/kit";
import { lzip } from "@holdall/lzip";
import { lzma } from "@holdall/lzma";
import { describe, expect, it } from "vitest";
import {
  errorOfResuming,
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
  sample,
  seeded,
} from "#testing";

const MIB = 1024 * 1024;
const byLzip = (input, ...args) => run("lzip", ["-0", ...args], { input });

/** A member for each of `contents`, and the points that they call for. */
function membersOf(contents) {
  const members = contents.map((content) => byLzip(content));
  const before = (parts, at) => parts.slice(0, at).reduce((sum, { length }) => sum + length, 0);
  const starts = members.map((_, at) => ({ inputOffset: before(members, at), outputOffset: before(contents, at) }));
  return {
    packed: Buffer.concat(members),
    plain: Buffer.concat(contents),
    points: starts.filter(({ outputOffset }) => outputOffset),
  };
}

describe.skipIf(!hasProgram("lzip"))("restart points in what lzip wrote", () => {
  it("are the members of lzip -b", async () => {
    const plain = noise(330_000);
    const points = await expectRestarts(lzip, byLzip(plain, "-b100kB"), plain);
    expect(outputOffsetsOf(points).map((offset) => Math.round(offset / 100_000))).toEqual([1, 2, 3]);
  });

  it("are the starts of joined files, empty ones too", async () => {
    const random = seeded(20);
    for (let round = 0; round < 4; round++) {
      const { packed, plain, points } = membersOf(
        Array.from({ length: 2 + random(4) }, (_, at) => sample(random(4) && random(9000), at)),
      );
      expect(await expectRestarts(lzip, packed, plain)).toEqual(points);
    }
  });

  it("are the same where members are decoded in parallel, and resuming does not read them ahead", async () => {
    const { packed, plain, points } = membersOf(
      [MIB, MIB + 1, 500, 9000].map((size) => Buffer.alloc(size, noise(9000))),
    );
    expect(await expectRestarts(lzip, packed, plain)).toEqual(points);
    expect(await inputTakenToResume(lzip, packed, points[0])).toBeLessThan(points[0].inputOffset + 2048);
  });

  it("go on in parallel once much has been read", async () => {
    const member = byLzip(new Uint8Array(2 * MIB));
    const point = { inputOffset: member.length, outputOffset: 2 * MIB };
    const sizes = await outputBeforeLease(
      lzip,
      Buffer.alloc(52 * member.length, member),
      point,
      "lzip/parallel-streams",
    );
    expect(sizes).toEqual({ before: 96 * MIB, total: 102 * MIB });
  });

  it("still verify every later member, and refuse a state", async () => {
    const { packed, points } = membersOf([sample(100), sample(200), sample(300)]);
    expect(await errorOfResuming(lzip, packed.with(-20, packed.at(-20) ^ 1), points[0])).toBe("CHECKSUM_MISMATCH");
    const forged = { ...points[0], state: Uint8Array.of(0) };
    await expect(gather(resumeAt(lzip, packed, forged))).rejects.toThrow(/not a restart point/);
  });

  it("are not asked of the codec inside", async () => {
    const seen = [];
    const decode = (input, context) => {
      seen.push(context.restarts);
      return lzma.decode(input, context);
    };
    const context = createContext({ registry: createRegistry(lzip, defineCodec({ ...lzma, decode })) });
    await recordPoints(lzip, membersOf([sample(100), sample(200)]).packed, context);
    expect(seen).toEqual([undefined, undefined]);
  });
});
