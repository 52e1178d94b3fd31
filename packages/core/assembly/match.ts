/** For each distance under 16, the swizzle that repeats that many bytes. */
const REPEATS: usize = memory.data(256, 16);

/** Call before `copyMatch`. */
export function prepareMatches(): void {
  for (let i: u32 = 16; i < 256; i++) store<u8>(REPEATS + i, (i & 15) % (i >> 4));
}

/** Repeats the bytes `distance` before `out`. It may write 32 bytes too many. */
export function copyMatch(out: usize, distance: usize, length: usize): void {
  if (distance >= 16) {
    const from = out - distance;
    v128.store(out, v128.load(from));
    v128.store(out, v128.load(from, 16), 16);
    for (let i: usize = 32; i < length; i += 16) v128.store(out + i, v128.load(from + i));
  } else {
    const repeated = i8x16.swizzle(v128.load(out - distance), v128.load(distance << 4, REPEATS));
    // The last lane tells how far the vector reaches into a further period.
    const stride = usize(15 - load<u8>(distance << 4, REPEATS + 15));
    for (let i: usize = 0; i < length; i += stride) v128.store(out + i, repeated);
  }
}
