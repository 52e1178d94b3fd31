import * as native from "node:zlib";
import { compress, createRegistry } from "@holdall/core";
import { deflate } from "@holdall/deflate";
import { afterEach, expect, it, vi } from "vitest";
import { noise, same, sample, seeded } from "#testing";

const options = { registry: createRegistry(deflate), codec: "deflate", concurrency: 1 };

/** Runs, noise, small alphabets and copies from the edge of the window, in pieces of any length. */
function patchwork(length, seed) {
  const below = seeded(seed);
  const bytes = new Uint8Array(length);
  for (let at = 0; at < length; ) {
    const end = Math.min(length, at + 1 + below(2 ** below(17)));
    const [kind, alphabet] = [below(4), 1 + below(2 ** below(9))];
    const distance = [1 + below(20), 1 + below(40_000), 32_767 + below(3), 65_535 + below(3)][below(4)];
    for (; at < end; at++) bytes[at] = kind && distance <= at ? bytes[at - distance] : below(alphabet);
  }
  return bytes;
}

afterEach(() => vi.unstubAllGlobals());

it("writes what zlib reads, for any kind of input at any level", async () => {
  for (let seed = 1; seed <= 400; seed++) {
    const data = patchwork(seed % 20 ? seeded(seed)(2 ** (seed % 17)) : 262_140 + seed * (seed % 3), seed);
    const dictionary = seed % 7 ? undefined : patchwork(seed * 100, seed);
    const packed = await compress(data, { ...options, level: seed % 10 || seed % 9, codecOptions: { dictionary } });
    expect(same(native.inflateRawSync(packed, { dictionary }), data), `seed ${seed}`).toBe(true);
  }
});

it("keeps codes within 15 bits, however uneven the counts", async () => {
  const below = seeded(1);
  // Noise in the even places keeps matches away from the Fibonacci counts in the odd ones.
  const rare = [];
  for (let symbol = 0, count = 1, next = 2; symbol < 21; symbol++, [count, next] = [next, count + next]) {
    for (let i = 0; i < count; i++) rare.splice(below(rare.length + 1), 0, symbol);
  }
  const data = Uint8Array.from(rare.flatMap((symbol) => [symbol, 32 + below(224), 32 + below(224)]));
  expect(same(native.inflateRawSync(await compress(data, options)), data)).toBe(true);
});

it("stores what does not shrink, and comes near zlib on what does", async () => {
  expect((await compress(noise(600_000), options)).length).toBeLessThan(600_300);
  const text = sample(600_000);
  expect((await compress(text, options)).length).toBeLessThan(native.deflateRawSync(text).length * 1.02);
});

it("gives the same bytes whatever was compressed before", async () => {
  for (let seed = 1; seed <= 60; seed++) {
    const longer = patchwork(3000, seed);
    const data = longer.subarray(0, seed * 31);
    await compress(noise(70_000, seed), options);
    const first = await compress(data, options);
    await compress(longer, options);
    expect(same(await compress(data, options), first), `seed ${seed}`).toBe(true);
  }
});

it("needs no WebAssembly", async () => {
  vi.stubGlobal("WebAssembly", undefined);
  vi.resetModules();
  const registry = createRegistry((await import("@holdall/deflate")).deflate);
  const data = sample(700_000);
  const [serial, threaded] = await Promise.all(
    [1, 2].map((concurrency) => compress(data, { ...options, registry, concurrency })),
  );
  expect(same(native.inflateRawSync(serial), data)).toBe(true);
  expect(same(threaded, serial)).toBe(true);
});

it("gives the same bytes to a call that comes first as to one that comes after much work", async () => {
  vi.resetModules();
  const fresh = { ...options, registry: createRegistry((await import("@holdall/deflate")).deflate), concurrency: 2 };
  const data = sample(3000);
  const first = await compress(data, fresh);
  await compress(sample(1_500_000), fresh);
  expect(same(await compress(data, fresh), first)).toBe(true);
});
