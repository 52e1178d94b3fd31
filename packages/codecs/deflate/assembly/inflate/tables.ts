// Decoding tables, indexed by the next bits of input. An entry has 32 bits:
//   0-5    the bits that it takes from the input, extra bits included
//   6, 7   MATCH and SPECIAL
//   8-11   the bits that come before the extra bits
//   14-15  how many literals it starts with: 0, 1 or 2
//   16-23  the first literal
//   24-31  the second literal, or the shortest length of a MATCH less 3
// A distance or a code length has its value in bits 16-31 instead, and a SUBTABLE its offset, with its bits in 8-11.

export const MATCH: u32 = 0x40;
/** With neither `SUBTABLE` nor `END_OF_BLOCK`, the code is invalid. */
export const SPECIAL: u32 = 0x80;
export const SUBTABLE: u32 = 0x1000;
export const END_OF_BLOCK: u32 = 0x2000;
export const ONE_LITERAL: u32 = 0x4000;

export const SYMBOL_BITS: u32 = 11;
export const DISTANCE_BITS: u32 = 8;
export const CODE_LENGTH_BITS: u32 = 7;
const MAX_CODE_LENGTH: u32 = 15;

/** Codes are numbered through: literals and lengths from 0, then these. */
export const FIRST_DISTANCE: u32 = 288;
export const FIRST_CODE_LENGTH: u32 = 320;
const ALL_CODES: u32 = FIRST_CODE_LENGTH + 19;

// Subtables follow their table. Each holds two codes at least.
export const SYMBOLS: usize = memory.data(4 * ((1 << SYMBOL_BITS) + (144 << (MAX_CODE_LENGTH - SYMBOL_BITS))), 64);
export const DISTANCES: usize = memory.data(4 * ((1 << DISTANCE_BITS) + (16 << (MAX_CODE_LENGTH - DISTANCE_BITS))), 64);
export const CODE_LENGTHS: usize = memory.data(4 << CODE_LENGTH_BITS, 64);
/** The length of each code, as `addCode` was last told it. */
export const LENGTHS: usize = memory.data(ALL_CODES);

/** Each code's entry, without the code's own length. */
const MEANINGS: usize = memory.data(4 * ALL_CODES, 4);
const REVERSED_BYTES: usize = memory.data(256);

/** Codes wait in one list for each length, which sorts them. The lists of distances follow the others. */
export const DISTANCE_LISTS: u32 = 16;
const LIST_SIZE: u32 = 4 * 288;
const LISTS: usize = memory.data(32 * LIST_SIZE, 64);
/** The bytes in each list. */
const LIST_FILLS: usize = memory.data(32 * 4, 16);

/** Call once, before anything else. The lengths and distances are those of RFC 1951, 3.2.5. */
export function prepareTables(): void {
  for (let byte: u32 = 0; byte < 256; byte++) {
    store<u8>(byte, (load<u8>(byte >> 1, REVERSED_BYTES) >> 1) | (byte << 7), REVERSED_BYTES);
    store<u32>(byte << 2, (byte << 16) | ONE_LITERAL, MEANINGS);
  }
  for (let at: u32 = 0, length: u32 = 0, distance: u32 = 1; at < 32; at++) {
    const lengthBits = max(at >> 2, 1) - 1;
    const distanceBits = max(at >> 1, 1) - 1;
    const match = at < 28 ? (length << 24) | MATCH | lengthBits : at === 28 ? (255 << 24) | MATCH : SPECIAL;
    if (at < 31) store<u32>((257 + at) << 2, match, MEANINGS);
    store<u32>((FIRST_DISTANCE + at) << 2, at < 30 ? (distance << 16) | distanceBits : SPECIAL, MEANINGS);
    if (at < 19) store<u32>((FIRST_CODE_LENGTH + at) << 2, at << 16, MEANINGS);
    length += 1 << lengthBits;
    distance += 1 << distanceBits;
  }
  store<u32>(256 << 2, SPECIAL | END_OF_BLOCK, MEANINGS);
}

export function clearCodes(): void {
  for (let at: usize = 0; at < 32 * 4; at += 16) v128.store(at, i32x4.splat(0), LIST_FILLS);
}

/** Add the codes of a table in rising order. `lists` is 0 or `DISTANCE_LISTS`. A `length` of 0 is ignored. */
export function addCode(lists: u32, code: u32, length: u32): void {
  const list = lists + length;
  const fill = load<u32>(list << 2, LIST_FILLS);
  store<u32>(list * LIST_SIZE + fill, load<u32>(code << 2, MEANINGS) + length * 0x101, LISTS);
  store<u32>(list << 2, fill + 4, LIST_FILLS);
  store<u8>(code, length, LENGTHS);
}

/** A code that stands in the top bits of 16, as the input has it: first bit lowest. */
function reversed(code: u32): u32 {
  return u32(load<u8>(code >> 8, REVERSED_BYTES)) | (u32(load<u8>(code & 255, REVERSED_BYTES)) << 8);
}

/**
 * Makes a table of the codes in `lists` (RFC 1951, 3.2.2). False unless they use up all bit patterns exactly. As in
 * zlib, no code at all, or a single one of one bit, will also do with `mayBeSparse`.
 */
export function buildTable(table: usize, tableBits: u32, lists: u32, mayBeSparse: bool): bool {
  let used: u32 = 0;
  let longest: u32 = 0;
  for (let length: u32 = 1; length <= MAX_CODE_LENGTH; length++) {
    const fill = load<u32>((lists + length) << 2, LIST_FILLS);
    used += (fill >> 2) << (16 - length);
    longest = select(length, longest, fill);
  }
  if (used > 1 << 16 || (used < 1 << 16 && (longest > 1 || !mayBeSparse))) return false;

  // The table is right for the codes so far at each size, and doubling it repeats them.
  store<u64>(table, u64(SPECIAL | 1) * 0x100000001);
  let code: u32 = 0;
  for (let length: u32 = 1; length <= tableBits; length++) {
    const half: usize = 2 << length;
    if (length === 2) store<u64>(table, load<u64>(table), 8);
    else if (length > 2) for (let at = table; at < table + half; at += 16) v128.store(at + half, v128.load(at));
    const list = (lists + length) * LIST_SIZE;
    const step: u32 = 0x10000 >> length;
    for (let at = list, end = list + load<u32>((lists + length) << 2, LIST_FILLS); at < end; at += 4, code += step) {
      store<u32>(table + (inline.always(reversed(code)) << 2), load<u32>(at, LISTS));
    }
  }

  const subtableBits = longest - tableBits;
  let subtable: u32 = 0;
  let free: u32 = 4 << tableBits;
  for (let length = tableBits + 1; length <= longest; length++) {
    const list = (lists + length) * LIST_SIZE;
    const step: u32 = 0x10000 >> length;
    for (let at = list, end = list + load<u32>((lists + length) << 2, LIST_FILLS); at < end; at += 4, code += step) {
      const pattern = inline.always(reversed(code));
      if (!(pattern >> tableBits)) {
        subtable = free;
        free += 4 << subtableBits;
        store<u32>(table + (pattern << 2), (subtable << 16) | SUBTABLE | (subtableBits << 8) | SPECIAL);
      }
      for (let slot = subtable + ((pattern >> tableBits) << 2); slot < free; slot += 4 << (length - tableBits)) {
        store<u32>(table + slot, load<u32>(at, LISTS));
      }
    }
  }
  return true;
}

/** The entry that a `SUBTABLE` entry leads to. `bits` is the input after the table's own bits. */
export function subtableEntry(table: usize, entry: u32, bits: u64): u32 {
  return load<u32>(table + (entry >> 16) + ((u32(bits) & ((1 << ((entry >> 8) & 15)) - 1)) << 2));
}

/**
 * Joins each literal in `SYMBOLS` with the literal or length after it, where the table's bits hold both codes. Returns
 * whether matches are few, to judge by the lengths of their codes.
 */
export function pairSymbols(): bool {
  let matches: u32 = 0;
  // Downwards, so that the second entry, which has a lower index, is still single.
  for (let index: i32 = (1 << SYMBOL_BITS) - 1; index >= 0; index--) {
    const first = load<u32>(index << 2, SYMBOLS);
    const second = load<u32>((index >> first) << 2, SYMBOLS);
    const fits = u32((first & 0xf00) + (second & 0xf00) <= SYMBOL_BITS << 8);
    const isPair = fits & (first >> 14) & ~(second >> 7);
    const added = (second & 0xff00ffff) | ((second << 8) & 0xff000000);
    store<u32>(index << 2, first + (added & -isPair), SYMBOLS);
    matches += (first >> 6) & 1;
  }
  return matches < (1 << SYMBOL_BITS) / 8;
}
