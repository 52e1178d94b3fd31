import { createRegistry } from "@holdall/core";
import { ByteReader, collect, concat, createContext } from "@holdall/core/kit";
import { lzma } from "@holdall/lzma";
import { compress, decompress, decompressStream } from "holdall";
import { afterEach, describe, expect, it, vi } from "vitest";
import { noise, piped, same, sample } from "#testing";

afterEach(() => vi.restoreAllMocks());

it("shares a few instances among many short streams", async () => {
  const packed = await compress("text", { codec: "lz4" });
  const instantiate = vi.spyOn(WebAssembly, "instantiate");
  const texts = await Promise.all(Array.from({ length: 300 }, async () => `${Buffer.from(await decompress(packed))}`));
  expect(new Set(texts)).toEqual(new Set(["text"]));
  expect(instantiate.mock.calls.length).toBeGreaterThan(0);
  expect(instantiate.mock.calls.length).toBeLessThan(100);
});

it("gives each its own where all are open at once", async () => {
  const plain = sample(600_000);
  const packed = await compress(plain, { codec: "lz4" });
  const readers = Array.from({ length: 20 }, () => decompressStream(packed).getReader());
  for (const { value } of await Promise.all(readers.map((reader) => reader.read()))) {
    expect(same(value, plain.subarray(0, value.length))).toBe(true);
  }
  await Promise.all(readers.map((reader) => reader.cancel()));
});

describe("a worker that is given input ahead", () => {
  const plain = sample(4_000_000);
  const packing = compress(plain, { codec: "lzma", level: 0 });
  const context = () => createContext({ registry: createRegistry(lzma), concurrency: 2 });

  async function* thenFailing(bytes) {
    yield* piped(bytes, 50_000);
    throw new Error("The source broke");
  }

  it.each([0, 1, 300_000])("hands back exactly the %i bytes after its stream", async (length) => {
    const tail = noise(length);
    const bytes = concat([await packing, tail]);
    const input = new ByteReader(piped(bytes, 50_000), bytes.length);
    expect(same(await collect(lzma.decode(input, context())), plain)).toBe(true);
    expect(input.remaining).toBe(length);
    expect(same(await collect(input), tail)).toBe(true);
  });

  it("ignores a failed read that it did not need", async () => {
    const bytes = concat([await packing, noise(100)]);
    const input = new ByteReader(thenFailing(bytes), bytes.length + 1);
    expect(same(await collect(lzma.decode(input, context())), plain)).toBe(true);
  });

  it("gives all that this thread would before a failed read that it needed", async () => {
    const packed = await packing;
    const lengths = [];
    for (const concurrency of [1, 2]) {
      const input = new ByteReader(thenFailing(packed.subarray(0, -1000)), packed.length);
      let length = 0;
      await expect(async () => {
        for await (const chunk of lzma.decode(input, { ...context(), concurrency })) length += chunk.length;
      }).rejects.toThrow("The source broke");
      lengths.push(length);
    }
    expect(lengths[0]).toBeGreaterThan(plain.length * 0.9);
    expect(lengths[1]).toBe(lengths[0]);
  });
});
