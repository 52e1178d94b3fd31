// The `state` of a restart point. Indexes store it, so every kind must stay readable. README.md describes it.
//   0 the kind   1 how many bits of the point's first byte belong to the block before   2 the window

/** The window as it is. */
export const PLAIN_WINDOW = 1;
/** The window as raw deflate. */
export const DEFLATED_WINDOW = 2;

// Blocks that give no output and are not final, first bit first (RFC 1951, 3.2.6 and 3.2.7).
const EMPTY_FIXED = "0100000000";
/** 93 bits: the header, code lengths 18 and 1 with one bit each, 256 zeros, two ones, and the end of the block. */
const EMPTY_DYNAMIC =
  "00100000000001111" + "000000100000000000000000000000000000000000000000000100000" + "1111111111101011" + "00" + "0";

/**
 * What to put in place of `firstByte` so that any inflater starts at its bit `usedBits`: empty blocks that end just
 * there, and the rest of the byte. Shifting the input instead would misalign stored blocks.
 */
export function leadIn(firstByte: number, usedBits: number): Uint8Array {
  let bits = usedBits % 2 ? EMPTY_DYNAMIC : "";
  while (bits.length % 8 !== usedBits) bits += EMPTY_FIXED;
  const bytes = new Uint8Array((bits.length >> 3) + 1);
  for (let at = 0; at < bits.length; at++) bytes[at >> 3] |= Number(bits[at]) << (at & 7);
  bytes[bytes.length - 1] |= firstByte & (255 << usedBits);
  return bytes;
}
