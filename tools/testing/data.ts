import fs from "node:fs";
import { fileURLToPath } from "node:url";

/** A seeded source of whole numbers: `random(n)` is from 0 to n - 1. */
export function seeded(seed: number) {
  let state = seed >>> 0;
  return (below: number) => {
    state = (state + 0x9e3779b9) >>> 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return Math.floor((((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32) * below);
  };
}

/** Bytes that do not compress. */
export function noise(length: number, seed = 1) {
  const random = seeded(seed);
  const bytes = new Uint8Array(length);
  for (let i = 0; i < length; i++) bytes[i] = random(256);
  return bytes;
}

/** Bytes that compress: letters, runs, and repeats from near and far. */
export function sample(length: number, seed = 1) {
  const random = seeded(seed);
  const bytes = new Uint8Array(length);
  for (let at = 0; at < length; ) {
    const kind = at ? random(10) : 0;
    const end = Math.min(length, at + 1 + random(random(8) ? 12 : 300));
    const distance = kind === 3 ? 1 : 1 + random(kind < 7 ? Math.min(at, 400) : at);
    for (; at < end; at++) bytes[at] = kind < 3 ? 97 + random(1 + random(26)) : bytes[at - distance];
  }
  return bytes;
}

export function fixturePath(name: string) {
  return fileURLToPath(new URL(`../../fixtures/${name}`, import.meta.url));
}

export function fixture(name: string) {
  return new Uint8Array(fs.readFileSync(fixturePath(name)));
}

/** For large arrays, where `toEqual` takes seconds. */
export function same(a: Uint8Array, b: Uint8Array) {
  return Buffer.compare(a, b) === 0;
}
