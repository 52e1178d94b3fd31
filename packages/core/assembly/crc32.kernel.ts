// CRC-32 for src/kit/crc32-kernel.ts. It runs in one call, so it has no use for the stepping protocol.
//
// CRC-32's polynomial divides x^300 + x^155 + x^117 + x^89 + 1, as Sam Russell's Chorba paper shows, and so also the
// same in powers of x^8 or x^128. Any unit of 1 or 16 bytes can thus be cancelled by adding it at four later places,
// which needs no tables, and leaves a tail of 300 units with the same CRC as the whole.

const TAIL_UNITS: usize = 300;
const MAX_TAIL: usize = TAIL_UNITS * 16;
const PIECE: usize = 16 * 1024;

/** `fold` reads up to 16 bytes too many. */
const INPUT: usize = memory.data(256 * 1024 + 16, 64);
/** Eight tables of 256, for slicing by eight. */
const TABLES: usize = memory.data(8 * 1024, 64);
/** The sums of the current piece. Those of the piece before end here. */
const SUMS: usize = memory.data(i32(MAX_TAIL + PIECE + MAX_TAIL + 16), 64) + MAX_TAIL;
const TAIL: usize = memory.data(i32(MAX_TAIL + 16), 64);

function buildTables(): void {
  for (let byte: u32 = 0; byte < 256; byte++) {
    let crc = byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    store<u32>(byte << 2, crc, TABLES);
  }
  for (let at: usize = 0; at < 7 * 1024; at += 4) {
    const crc = load<u32>(at, TABLES);
    store<u32>(at, (crc >> 8) ^ load<u32>((crc & 255) << 2, TABLES), TABLES + 1024);
  }
}

function byTables(start: usize, length: usize, state: u32): u32 {
  let at = start;
  let crc = state;
  const end = start + length;
  for (; at + 8 <= end; at += 8) {
    const low = load<u32>(at) ^ crc;
    const high = load<u32>(at, 4);
    crc =
      load<u32>((high & 255) << 2, TABLES + 3072) ^
      load<u32>((high >> 6) & 1020, TABLES + 2048) ^
      load<u32>((high >> 14) & 1020, TABLES + 1024) ^
      load<u32>((high >> 24) << 2, TABLES) ^
      (load<u32>((low & 255) << 2, TABLES + 7168) ^ load<u32>((low >> 6) & 1020, TABLES + 6144)) ^
      (load<u32>((low >> 14) & 1020, TABLES + 5120) ^ load<u32>((low >> 24) << 2, TABLES + 4096));
  }
  for (; at < end; at++) crc = (crc >> 8) ^ load<u32>(((crc ^ load<u8>(at)) & 255) << 2, TABLES);
  return crc;
}

/** Writes `source` to `target`, plus what lies 145, 183, 211 and 300 units before the same place in `sums`. */
function fold(target: usize, source: usize, sums: usize, length: usize, unit: usize): void {
  const first = sums - 145 * unit;
  const second = sums - 183 * unit;
  const third = sums - 211 * unit;
  const fourth = sums - TAIL_UNITS * unit;
  for (let at: usize = 0; at < length; at += 16) {
    const near = v128.xor(v128.load(first + at), v128.load(second + at));
    const far = v128.xor(v128.load(third + at), v128.load(fourth + at));
    v128.store(target + at, v128.xor(v128.xor(v128.load(source + at), far), near));
  }
}

/** Leaves in `TAIL` bytes whose CRC from a state of 0 is that of the input from `state`, and returns their number. */
function shorten(start: usize, length: usize, state: u32, unit: usize): usize {
  const tail = TAIL_UNITS * unit;
  const body = (length - tail) & ~15;
  memory.fill(SUMS - tail, 0, tail);
  store<u32>(SUMS - tail, state);
  let piece: usize = 0;
  for (let at: usize = 0; at < body; at += piece) {
    if (at) memory.copy(SUMS - tail, SUMS + PIECE - tail, tail);
    piece = min(PIECE, body - at);
    fold(SUMS, start + at, SUMS, piece, unit);
  }
  // The tail takes what is left over from before it, but passes nothing on.
  memory.fill(SUMS + piece, 0, tail + 16);
  fold(TAIL, start + body, SUMS + piece, length - body, unit);
  return length - body;
}

export function inputStart(): usize {
  return INPUT;
}

/** The CRC-32 of the first `length` bytes at `inputStart`, continued from `previous`. */
export function crc32(length: usize, previous: u32): u32 {
  if (!load<u32>(TABLES + 4)) buildTables();
  if (length < 512) return ~byTables(INPUT, length, ~previous);
  // Units of 16 bytes keep the loads aligned with the stores before them, but leave a longer tail.
  const left =
    length < 3 * MAX_TAIL
      ? shorten(INPUT, length, ~previous, 1)
      : shorten(TAIL, shorten(INPUT, length, ~previous, 16), 0, 1);
  return ~byTables(TAIL, left, 0);
}
