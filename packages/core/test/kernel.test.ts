import { compress, decompress, decompressStream } from "holdall";
import { afterEach, expect, it, vi } from "vitest";
import { same, sample } from "#testing";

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
