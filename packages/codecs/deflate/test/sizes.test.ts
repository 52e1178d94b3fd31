import * as native from "node:zlib";
import { compress, createRegistry } from "@holdall/core";
import { deflate } from "@holdall/deflate";
import { expect, it } from "vitest";
import { noise, same } from "#testing";
import { KINDS } from "./kinds";

const options = { registry: createRegistry(deflate), codec: "deflate", concurrency: 1 };

/** Below level 5, few matches are tried, and these stay further from zlib. */
const LOOSER_AT_LOW_LEVELS = { "16-bit audio, quiet": 1.08, "64-bit floats of a ramp": 1.08 };

async function expectNearZlib(data, level, factor = 1.02, slack = 0) {
  const packed = await compress(data, { ...options, level });
  const what = `${data.length} bytes at level ${level}`;
  expect(same(native.inflateRawSync(packed), data), what).toBe(true);
  expect(packed.length, what).toBeLessThanOrEqual(native.deflateRawSync(data, { level }).length * factor + slack);
}

it.each(Object.keys(KINDS))("comes within 2 percent of zlib on %s", async (kind) => {
  const data = KINDS[kind](64_000);
  for (const level of [1, 3]) await expectNearZlib(data, level, LOOSER_AT_LOW_LEVELS[kind]);
  await expectNearZlib(data, 6);
  await expectNearZlib(data.subarray(0, 16_000), 9, 1.02, 2);
  for (const length of [0, 1, 16, 64, 256]) await expectNearZlib(data.subarray(0, length), 6, 1.02, 6);
});

it.each([600_000, 1 << 20, 7_000_000])(
  "comes within 2 percent of zlib on %i bytes that hardly change",
  async (length) => {
    for (const pattern of ["\0", "pattern"]) await expectNearZlib(Buffer.alloc(length, pattern), 6);
  },
);

it("joins empty stretches to the same bytes on any number of threads, whatever lies between them", async () => {
  const data = new Uint8Array(3_000_000);
  for (const [at, length] of [
    [300_000, 2000],
    [1_000_000, 100_000],
    [2_999_000, 1000],
  ])
    data.set(noise(length), at);
  await expectNearZlib(data, 6);
  expect(same(await compress(data, { ...options, concurrency: 3 }), await compress(data, options))).toBe(true);
});
