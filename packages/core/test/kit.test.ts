import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { ByteReader, blocksOf, crc32, mapInOrder } from "@holdall/core/kit";
import { expect, it } from "vitest";
import { noise, piped, same, seeded, splitAtRandom } from "#testing";
import { tableCrc32 } from "../src/kit/crc32-table";

it.each([1, 2, 3, 4])("ByteReader keeps its place through any calls (seed %i)", async (seed) => {
  const random = seeded(seed);
  const bytes = noise(400_000, seed);
  const source = { size: bytes.length, readAt: (at, length) => bytes.slice(at, at + length) };
  const reader = seed % 2 ? new ByteReader(splitAtRandom(bytes, seed)) : ByteReader.over(source, 0, bytes.length, 999);
  while (reader.position < 390_000) {
    const at = reader.position;
    const length = 1 + random(3000);
    const got = await [() => reader.peek(length), () => reader.read(length), () => reader.readExactly(length)][
      random(3)
    ]();
    expect(same(got, bytes.subarray(at, at + got.length))).toBe(true);
    if (reader.position > at && random(2)) reader.unread(got.subarray(random(got.length)));
    if (!random(4)) await reader.skip(random(2000));
  }
  await expect(reader.readExactly(2 ** 40, "the test")).rejects.toThrow(/ends inside the test/);
});

it("computes CRC-32 as gzip does, natively and by table", () => {
  for (const length of [0, 1, 7, 8, 9, 5000, 32_770, 32_771, 37_571, 37_587, 70_353, 300_000]) {
    const bytes = noise(length);
    const expected = gzipSync(bytes).subarray(-8).readUInt32LE();
    for (const sum of [crc32, tableCrc32]) expect(sum(bytes.subarray(3), sum(bytes.subarray(0, 3)))).toBe(expected);
  }
});

it("regroups a stream into blocks", async () => {
  const lengths = [];
  for await (const block of blocksOf(splitAtRandom(noise(2500), 3), 1000)) lengths.push(block.length);
  expect(lengths).toEqual([1000, 1000, 500]);
});

it("maps in order, no more than so many at once", async () => {
  let [running, most] = [0, 0];
  const map = async ([value]) => {
    most = Math.max(most, ++running);
    await sleep(value % 5);
    running--;
    return value;
  };
  const results = [];
  for await (const value of mapInOrder(piped(noise(30), 1), 3, map, 2)) results.push(value);
  expect([results, most]).toEqual([[...noise(30)], 3]);
});
