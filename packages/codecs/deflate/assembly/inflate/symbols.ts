// The literals and matches of a block. `history` is the earliest address that a match may copy from.
import { MORE, NEED_INPUT } from "../../../../core/assembly/kernel";
import { copyMatch } from "../../../../core/assembly/match";
import {
  BAD_CODE,
  BAD_DISTANCE,
  BLOCK_DONE,
  bitPosition,
  bitsAt,
  outputPosition,
  setBitPosition,
  setOutputPosition,
} from "./state";
import {
  DISTANCE_BITS,
  DISTANCES,
  END_OF_BLOCK,
  LENGTHS,
  MATCH,
  ONE_LITERAL,
  SPECIAL,
  SUBTABLE,
  SYMBOL_BITS,
  SYMBOLS,
  subtableEntry,
} from "./tables";

/** `decodeQuickly` needs so many bytes of input. */
export const INPUT_MARGIN: u32 = 16;
/** How far past `outputLimit` the loops may write: a literal, the longest match, and what `copyMatch` adds. */
export const OUTPUT_MARGIN: u32 = 1 + 258 + 32;

function symbolEntry(bits: u64): u32 {
  return load<u32>((u32(bits) & ((1 << SYMBOL_BITS) - 1)) << 2, SYMBOLS);
}

function distanceEntry(bits: u64): u32 {
  return load<u32>((u32(bits) & ((1 << DISTANCE_BITS) - 1)) << 2, DISTANCES);
}

/** The value of the extra bits of `entry`, whose code starts `bits`. Shifts use only the low five bits of a count. */
function extraOf(entry: u32, bits: u64): u32 {
  return (u32(bits) & ~(-1 << entry)) >> (entry >> 8);
}

/** Decodes until the output reaches `outputLimit`, or the input comes near its end at the address `inputEnd`. */
export function decodeQuickly(history: usize, outputLimit: usize, inputEnd: usize, hasFewMatches: bool): i32 {
  // Where matches are few, a branch past them is predicted well. Elsewhere this mask makes sure that it is never taken.
  const beyondLiterals: u32 = hasFewMatches ? MATCH | SPECIAL : -1;
  const inputLimit = inputEnd - 8;
  let out = outputPosition();
  let status = MORE;
  // After a refill all 64 bits are input, of which those before `next` count as held. Only the low six bits of `held`
  // matter, so whole entries are subtracted from it.
  let next: usize = bitPosition() >> 3;
  let held: u32 = 56 - (bitPosition() & 7);
  let bits = bitsAt(bitPosition());
  next += 7;
  let entry = inline.always(symbolEntry(bits));
  do {
    // The next entry is looked up before this refill, so that the two overlap.
    bits |= load<u64>(next) << held;
    next += (~held >> 3) & 7;
    held |= 56;

    const symbolBits = bits;
    bits >>= entry;
    held -= entry;
    store<u16>(out, entry >> 16);
    out += (entry >> 14) & 3;
    if (!(entry & beyondLiterals)) {
      entry = inline.always(symbolEntry(bits));
      continue;
    }
    // A processor cannot predict whether a match comes next, so this does not ask: without one, the distance and length
    // are masked to 0. The benchmark's large.tar.gz takes 112 ms so, and 125 with a branch.
    const ifMatch = u32((i32(entry) << 25) >> 31);
    let far = inline.always(distanceEntry(bits)) & ifMatch;
    if ((entry | far) & SPECIAL) {
      if (entry & SUBTABLE) {
        entry = inline.always(subtableEntry(SYMBOLS, entry, bits >> SYMBOL_BITS));
        continue;
      }
      if (far & SUBTABLE) far = inline.always(subtableEntry(DISTANCES, far, bits >> DISTANCE_BITS));
      if ((entry | far) & SPECIAL) {
        status = entry & END_OF_BLOCK ? BLOCK_DONE : BAD_CODE;
        break;
      }
    }
    const length = ((entry >> 24) + 3 + inline.always(extraOf(entry, symbolBits))) & ifMatch;
    const distance = (far >> 16) + inline.always(extraOf(far, bits));
    bits >>= far;
    held -= far;
    // A match takes 48 bits at most, which leaves enough for this.
    entry = inline.always(symbolEntry(bits));
    if (distance > out - history) {
      status = BAD_DISTANCE;
      break;
    }
    // Without a match this copies from address 0, as loading what has just been stored would stall.
    const from = (out - distance) & ifMatch;
    v128.store(out, v128.load(from));
    v128.store(out, v128.load(from, 16), 16);
    if (length > min(distance, 32)) inline.always(copyMatch(out, distance, length));
    out += length;
  } while (out < outputLimit && next <= inputLimit);
  setBitPosition((u32(next) << 3) - (held & 63));
  setOutputPosition(out);
  return status;
}

/** Decodes one symbol at a time, until the output reaches `outputLimit` or the input the bit address `end`. */
export function decodeCarefully(history: usize, outputLimit: usize, end: u32): i32 {
  for (let out = outputPosition(); out < outputLimit; setOutputPosition(out)) {
    let position = bitPosition();
    let bits = bitsAt(position);
    let entry = symbolEntry(bits);
    if (entry & SUBTABLE) entry = subtableEntry(SYMBOLS, entry, bits >> SYMBOL_BITS);
    const isLiteral = (entry & (3 * ONE_LITERAL)) !== 0;
    position += isLiteral ? u32(load<u8>((entry >> 16) & 255, LENGTHS)) : entry & 63;
    if (position > end) return NEED_INPUT;
    if (isLiteral) store<u8>(out++, entry >> 16);
    else if (entry & SPECIAL) {
      setBitPosition(position);
      return entry & END_OF_BLOCK ? BLOCK_DONE : BAD_CODE;
    } else {
      const length = (entry >> 24) + 3 + extraOf(entry, bits);
      bits >>= entry;
      entry = distanceEntry(bits);
      if (entry & SUBTABLE) entry = subtableEntry(DISTANCES, entry, bits >> DISTANCE_BITS);
      position += entry & 63;
      if (position > end) return NEED_INPUT;
      if (entry & SPECIAL) return BAD_CODE;
      const distance = (entry >> 16) + extraOf(entry, bits);
      if (distance > out - history) return BAD_DISTANCE;
      copyMatch(out, distance, length);
      out += length;
    }
    setBitPosition(position);
  }
  return MORE;
}
