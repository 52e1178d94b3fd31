// Writes a block in whichever of the three forms is shortest.
import { alignToByte, moveTo, output, pending, pendingCount, putBits } from "./bit-writer";
import { assignCodes, fitCodes, fixedLength, LENGTHS, writeCodes } from "./codes";
import {
  ALL_SYMBOLS,
  DISTANCE_SYMBOLS,
  distanceExtraBits,
  END_OF_BLOCK,
  LENGTH_BIAS,
  lengthBase,
  lengthExtraBits,
  NO_DISTANCE,
  SYMBOLS,
} from "./format";

const MAX_STORED: u32 = 0xffff;

const CODES: usize = memory.data(ALL_SYMBOLS * 2, 16);
/** For a token's value: `bits << 8 | their count`, a length's extra bits included. */
const VALUES: usize = memory.data(512 * 4, 64);
/** For a distance symbol: `code << 16 | its length << 8 | the length with the extra bits`. */
const DISTANCES: usize = memory.data(DISTANCE_SYMBOLS * 4, 64);

function codeOf(symbol: u32): u32 {
  return load<u16>(symbol << 1, CODES);
}

function lengthOf(symbol: u32): u32 {
  return load<u8>(symbol, LENGTHS);
}

function fillTables(): void {
  assignCodes(LENGTHS, SYMBOLS, CODES);
  assignCodes(LENGTHS + SYMBOLS, DISTANCE_SYMBOLS, CODES + SYMBOLS * 2);
  for (let byte: u32 = 0; byte < 256; byte++) store<u32>(byte << 2, (codeOf(byte) << 8) | lengthOf(byte), VALUES);
  for (let symbol: u32 = 257; symbol < 286; symbol++) {
    const length = lengthOf(symbol);
    if (!length) continue;
    const extraBits = lengthExtraBits(symbol);
    const first = VALUES + ((lengthBase(symbol) + LENGTH_BIAS) << 2);
    for (let extra: u32 = 0; !(extra >> extraBits); extra++) {
      store<u32>(first + (extra << 2), ((codeOf(symbol) | (extra << length)) << 8) | (length + extraBits));
    }
  }
  for (let symbol: u32 = 0; symbol < NO_DISTANCE; symbol++) {
    const length = lengthOf(SYMBOLS + symbol);
    store<u32>(symbol << 2, (codeOf(SYMBOLS + symbol) << 16) | (length * 0x101 + distanceExtraBits(symbol)), DISTANCES);
  }
}

/** A literal goes the way of a match, with a distance of no bits, as telling them apart would cost more. */
function writeTokens(start: usize, end: usize): void {
  let out = output;
  let bits = pending;
  let count = pendingCount;
  for (let at = start; at < end; at += 4) {
    const token = load<u32>(at);
    const value = load<u32>((token & 511) << 2, VALUES);
    const distance = load<u32>((token >> 7) & 124, DISTANCES);
    const distanceBits = (distance >> 16) | ((token >> 16) << (distance >> 8));
    bits |= (u64(value >> 8) | (u64(distanceBits) << value)) << count;
    count += (value + distance) & 255;
    store<u64>(out, bits);
    out += count >> 3;
    bits >>= count & 56;
    count &= 7;
  }
  moveTo(out, bits, count);
}

export function writeStored(start: usize, end: usize, isFinal: bool): void {
  let at = start;
  do {
    const length = min(u32(end - at), MAX_STORED);
    putBits(u32(isFinal && at + length === end), 3);
    alignToByte();
    putBits(length | (~length << 16), 32);
    memory.copy(output, at, length);
    moveTo(output + length, 0, 0);
    at += length;
  } while (at < end);
}

/** `counts` are those of the tokens, which stand for the text from `start` to `end`. `start` is 0 if that is gone. */
export function writeBlock(
  tokens: usize,
  tokensEnd: usize,
  counts: usize,
  start: usize,
  end: usize,
  isFinal: bool,
): void {
  store<u32>(counts, 1, END_OF_BLOCK * 4);
  let fitted = fitCodes(counts);
  let fixed: u32 = 0;
  let extra: u32 = 0;
  for (let symbol: u32 = 0; symbol < ALL_SYMBOLS; symbol++) {
    const count = load<u32>(counts + (symbol << 2));
    if (!count) continue;
    fitted += count * lengthOf(symbol);
    fixed += count * fixedLength(symbol);
    extra += count * (symbol < SYMBOLS ? lengthExtraBits(symbol) : distanceExtraBits(symbol - SYMBOLS));
  }
  const size = u32(end - start);
  const stored = (-(pendingCount + 3) & 7) + 32 + 8 * size + 40 * (size / MAX_STORED);
  if (start && min(fitted, fixed) + extra > stored) {
    writeStored(start, end, isFinal);
    return;
  }
  putBits(u32(isFinal) | (fixed <= fitted ? 2 : 4), 3);
  if (fixed > fitted) writeCodes();
  else for (let symbol: u32 = 0; symbol < ALL_SYMBOLS; symbol++) store<u8>(symbol, fixedLength(symbol), LENGTHS);
  fillTables();
  writeTokens(tokens, tokensEnd);
  putBits(codeOf(END_OF_BLOCK), lengthOf(END_OF_BLOCK));
}
