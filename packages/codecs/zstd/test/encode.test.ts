import fs from "node:fs";
import path from "node:path";
import { compress, createRegistry, decompress } from "@holdall/core";
import { ByteReader, collect, concat, createContext } from "@holdall/core/kit";
import { zstd } from "@holdall/zstd";
import { describe, expect, it } from "vitest";
import {
  fixture,
  fixturePath,
  hasProgram,
  noise,
  piped,
  run,
  same,
  sample,
  scratch,
  seeded,
  sevenZipProgram,
  splitAtRandom,
} from "#testing";

const MIB = 2 ** 20;
const options = { registry: createRegistry(zstd), codec: "zstd" };
const text = fixture("zstd/text.txt");

/** 7-Zip's decoder is always at hand, and is independent of the reference. */
function expectOthersToRead(packed, data) {
  expect(same(run(sevenZipProgram(), ["e", "-tzstd", "-si", "-so"], { input: packed }), data)).toBe(true);
  if (hasProgram("zstd")) expect(same(run("zstd", ["-dc"], { input: packed }), data)).toBe(true);
}

/** Stretches of different kinds, so that blocks differ in type and in their tables. */
function patchwork(length, seed) {
  const random = seeded(seed);
  const makers = [
    sample,
    noise,
    (size) => new Uint8Array(size).fill(random(256)),
    (size, from) => noise(size, from).map((byte) => byte & (byte >> 1) & 0x8f),
    (size, from) => noise(size, from).map((byte, at) => (at % 5 ? at % 20 : byte)),
  ];
  const pieces = [];
  for (let left = length; left; left -= pieces.at(-1).length) {
    pieces.push(makers[random(makers.length)](1 + random(Math.min(left, 300_000)), random(3)));
  }
  return concat(pieces);
}

describe("other programs read", () => {
  it.each([0, 1, 3, 5, 9, 13, 19, 22])("level %i", async (level) => {
    const data = patchwork(level < 13 ? 1_200_000 : 400_000, level);
    const packed = await compress(data, { ...options, level });
    expectOthersToRead(packed, data);
    expect(same(await decompress(packed, options), data)).toBe(true);
  });

  it.each([1, 3, 7, 19])("sizes around each header's limits at level %i", async (level) => {
    const sizes = [0, 1, 2, 7, 8, 9, 31, 32, 255, 256, 1023, 1024, 4096, 16384, 65791, 65792, 131072, 131073];
    const inputs = sizes.map((size) => (size % 2 ? patchwork(size, size) : sample(size)));
    const frames = await Promise.all(inputs.map((data) => compress(data, { ...options, level })));
    expectOthersToRead(concat(frames), concat(inputs));
  });

  it.each([3, 7, 16])("the smallest window at level %i", async (level) => {
    const data = sample(100_000);
    const packed = await compress(data, { ...options, level, codecOptions: { dictionarySize: 1024 } });
    expect(packed[5]).toBe(0);
    expectOthersToRead(packed, data);
  });

  it.each([4 * MIB, 5 * MIB])("%i bytes in several parts, the same for any threads and chunks", async (size) => {
    const data = patchwork(size, 5);
    const packed = await compress(piped(data, MIB), { ...options, level: 1, concurrency: 1 });
    expectOthersToRead(packed, data);
    expect(same(await compress(splitAtRandom(data, 1), { ...options, level: 1, concurrency: 3 }), packed)).toBe(true);
  });
});

describe("restartInterval", () => {
  /** The output offsets of the frames after the first. */
  async function frameStarts(packed) {
    const starts = [];
    const restarts = { wantedFrom: 0, add: ({ outputOffset }) => starts.push(outputOffset) };
    await collect(zstd.decode(new ByteReader(packed), { ...createContext(options), restarts }));
    return starts;
  }

  it.each([
    [0, 65_536],
    [200_000, 65_536],
    [3 * 65_536, 65_536],
    [2.5 * MIB, 2.25 * MIB],
  ])("cuts %i bytes into frames of %i, the same for any threads and chunks", async (size, restartInterval) => {
    const data = sample(size);
    const settings = { ...options, level: 1, codecOptions: { restartInterval } };
    const packed = await compress(piped(data, MIB), { ...settings, concurrency: 1 });
    expectOthersToRead(packed, data);
    const count = Math.max(0, Math.ceil(size / restartInterval) - 1);
    expect(await frameStarts(packed)).toEqual(Array.from({ length: count }, (_, n) => (n + 1) * restartInterval));
    expect(same(await compress(splitAtRandom(data, 1), { ...settings, concurrency: 3 }), packed)).toBe(true);
    expectOthersToRead(await compress(data, settings), data);
  });
});

describe("size", () => {
  it.skipIf(!hasProgram("zstd")).each([1, 3, 9, 19])(
    "at level %i is within a fiftieth of the reference's",
    async (level) => {
      const data = sample(500_000);
      const theirs = run("zstd", ["-c", `-${level}`], { input: data });
      expect((await compress(data, { ...options, level })).length).toBeLessThan(theirs.length * 1.02);
    },
  );

  it("grows by only the headers on noise", async () => {
    expect((await compress(noise(300_000), options)).length).toBe(300_000 + 9 + 3 * 3 + 4);
  });

  it("falls where dictionarySize reaches a distant repeat", async () => {
    const twice = concat([noise(MIB), noise(MIB)]);
    const packed = await compress(twice, { ...options, level: 1, codecOptions: { dictionarySize: 4 * MIB } });
    expect(packed.length).toBeLessThan(1.1 * MIB);
  });
});

describe.each([1, 3, 7, 19])("a dictionary at level %i", (level) => {
  const record = text.subarray(-200);

  it.each(["trained.dictionary", "text.txt"])("helps, and %s is understood by the reference", async (name) => {
    const codecOptions = { dictionary: fixture(`zstd/${name}`) };
    const packed = await compress(record, { ...options, level, codecOptions });
    expect(packed.length).toBeLessThan((await compress(record, { ...options, level })).length * 0.7);
    expect(await decompress(packed, { ...options, codecOptions })).toEqual(record);
    if (!hasProgram("zstd")) return;
    expect(same(run("zstd", ["-dc", "-D", fixturePath(`zstd/${name}`)], { input: packed }), record)).toBe(true);
  });

  it.skipIf(!hasProgram("zstd"))("may be longer than the window", async () => {
    const data = sample(50_000);
    const file = path.join(scratch(), "dictionary");
    fs.writeFileSync(file, data);
    const codecOptions = { dictionary: data, dictionarySize: 4096 };
    const packed = await compress(data, { ...options, level, codecOptions });
    expect(same(run("zstd", ["-dc", "-D", file], { input: packed }), data)).toBe(true);
  });
});

it("gives 7z the five property bytes that other readers expect", async () => {
  const { properties } = await zstd.hooks({ ...createContext(options), container: "7z", level: 9 });
  expect(properties).toEqual(Uint8Array.of(1, 4, 9, 0, 0));
});

describe("wrong use", () => {
  it.each([
    { level: 23 },
    { codecOptions: { restartInterval: 0 } },
    { codecOptions: { dictionarySize: 2 ** 28 } },
    { codecOptions: { dictionary: fixture("zstd/trained.dictionary").subarray(0, 30) } },
  ])("is refused (case %#)", async (settings) => {
    await expect(compress(text, { ...options, ...settings })).rejects.toMatchObject({ code: "INVALID_USE" });
  });

  it("includes input that differs from the size already written", async () => {
    const context = { ...createContext(options), level: 1, size: 3 * MIB + 1 };
    await expect(collect(zstd.encode(piped(new Uint8Array(3 * MIB), MIB), context))).rejects.toMatchObject({
      code: "INVALID_USE",
    });
  });
});
