// XXH32, after the xxHash specification.
import { viewOf } from "../kit/bytes";

const P1 = 0x9e3779b1 | 0;
const P2 = 0x85ebca77 | 0;
const P3 = 0xc2b2ae3d | 0;
const P4 = 0x27d4eb2f;
const P5 = 0x165667b1;

const rotated = (value: number, bits: number) => (value << bits) | (value >>> (32 - bits));

export function xxh32(bytes: Uint8Array, seed: number): number {
  const { imul } = Math;
  const { length } = bytes;
  const view = viewOf(bytes);
  let at = 0;
  let hash = seed + P5;
  if (length >= 16) {
    let a = (seed + P1 + P2) | 0;
    let b = (seed + P2) | 0;
    let c = seed | 0;
    let d = (seed - P1) | 0;
    for (; at + 16 <= length; at += 16) {
      a = imul(rotated((a + imul(view.getInt32(at, true), P2)) | 0, 13), P1);
      b = imul(rotated((b + imul(view.getInt32(at + 4, true), P2)) | 0, 13), P1);
      c = imul(rotated((c + imul(view.getInt32(at + 8, true), P2)) | 0, 13), P1);
      d = imul(rotated((d + imul(view.getInt32(at + 12, true), P2)) | 0, 13), P1);
    }
    hash = rotated(a, 1) + rotated(b, 7) + rotated(c, 12) + rotated(d, 18);
  }
  hash = (hash + length) | 0;
  for (; at + 4 <= length; at += 4) hash = imul(rotated((hash + imul(view.getInt32(at, true), P3)) | 0, 17), P4);
  for (; at < length; at++) hash = imul(rotated((hash + imul(bytes[at], P5)) | 0, 11), P1);
  hash = imul(hash ^ (hash >>> 15), P2);
  hash = imul(hash ^ (hash >>> 13), P3);
  return (hash ^ (hash >>> 16)) >>> 0;
}
