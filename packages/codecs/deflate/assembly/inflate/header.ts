// The Huffman codes of a block.
import { MORE, NEED_INPUT } from "../../../../core/assembly/kernel";
import { BAD_CODE_LENGTHS, bitsAt, setBitPosition } from "./state";
import {
  addCode,
  buildTable,
  CODE_LENGTH_BITS,
  CODE_LENGTHS,
  clearCodes,
  DISTANCE_BITS,
  DISTANCE_LISTS,
  DISTANCES,
  FIRST_CODE_LENGTH,
  FIRST_DISTANCE,
  LENGTHS,
  SYMBOL_BITS,
  SYMBOLS,
} from "./tables";

/** Where the length of each code-length code stands in the header. */
const PLACES: usize = memory.data<u8>([3, 17, 15, 13, 11, 9, 7, 5, 4, 6, 8, 10, 12, 14, 16, 18, 0, 1, 2]);

let hasFixedTables = false;

function buildTables(): bool {
  return buildTable(SYMBOLS, SYMBOL_BITS, 0, true) && buildTable(DISTANCES, DISTANCE_BITS, DISTANCE_LISTS, true);
}

/** RFC 1951, 3.2.6. */
export function useFixedCodes(): void {
  if (hasFixedTables) return;
  clearCodes();
  for (let code: u32 = 0; code < 288; code++) addCode(0, code, code < 144 || code >= 280 ? 8 : code < 256 ? 9 : 7);
  for (let code: u32 = 0; code < 32; code++) addCode(DISTANCE_LISTS, FIRST_DISTANCE + code, 5);
  hasFixedTables = buildTables();
}

/** Reads the codes at the bit address `start` (RFC 1951, 3.2.7). The input ends at the bit address `end`. */
export function readDynamicCodes(start: u32, end: u32): i32 {
  const counts = u32(bitsAt(start));
  const symbols: u32 = 257 + (counts & 31);
  const total = symbols + 1 + ((counts >> 5) & 31);
  const lengthBits = 3 * (4 + ((counts >> 10) & 15));
  let position = start + 14;
  if (position > end) return NEED_INPUT;
  if (symbols > 286 || total - symbols > 30) return BAD_CODE_LENGTHS;

  const lengths = bitsAt(position) & ((u64(1) << lengthBits) - 1);
  position += lengthBits;
  if (position > end) return NEED_INPUT;
  clearCodes();
  for (let code: u32 = 0; code < 19; code++) {
    inline.always(addCode(0, FIRST_CODE_LENGTH + code, u32(lengths >> (3 * u32(load<u8>(code, PLACES)))) & 7));
  }
  if (!buildTable(CODE_LENGTHS, CODE_LENGTH_BITS, 0, false)) return BAD_CODE_LENGTHS;

  clearCodes();
  hasFixedTables = false;
  store<u8>(LENGTHS + 256, 0);
  let index: u32 = 0;
  let length: u32 = 0;
  while (index < total) {
    const bits = u32(bitsAt(position));
    const entry = load<u32>((bits & ((1 << CODE_LENGTH_BITS) - 1)) << 2, CODE_LENGTHS);
    const value = entry >> 16;
    position += entry & 63;
    let stop = index + 1;
    if (value < 16) length = value;
    else if (value === 16) {
      stop = index ? index + 3 + ((bits >> entry) & 3) : total + 1;
      position += 2;
    } else {
      const isLong = value === 18;
      index += select(11, 3, isLong) + ((bits >> entry) & select(127, 7, isLong));
      position += select(7, 3, isLong);
      length = 0;
      continue;
    }
    if (stop > total) index = stop;
    for (; index < stop; index++) {
      const isDistance = index >= symbols;
      const code = select(index - symbols + FIRST_DISTANCE, index, isDistance);
      inline.always(addCode(select(DISTANCE_LISTS, 0, isDistance), code, length));
    }
  }
  if (position > end) return NEED_INPUT;
  if (index > total || !load<u8>(LENGTHS + 256) || !buildTables()) return BAD_CODE_LENGTHS;
  setBitPosition(position);
  return MORE;
}
