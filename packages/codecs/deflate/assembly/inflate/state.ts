// What the parts of the inflater share. Nothing marks a stream's end in advance, so they never ask for input on a
// guess. They read on into the padding, and take back any header or symbol that turns out to have used it.
import { FIRST_ERROR } from "../../../../core/assembly/kernel";

/** A status besides the protocol's: the block has ended. */
export const BLOCK_DONE: i32 = 3;
// In the order of the messages in src/inflate/kernel.ts.
export const BAD_BLOCK_TYPE: i32 = FIRST_ERROR;
export const BAD_STORED_LENGTH: i32 = FIRST_ERROR - 1;
export const BAD_CODE_LENGTHS: i32 = FIRST_ERROR - 2;
export const BAD_CODE: i32 = FIRST_ERROR - 3;
export const BAD_DISTANCE: i32 = FIRST_ERROR - 4;
export const TOO_LONG: i32 = FIRST_ERROR - 5;

const BIT_POSITION: usize = memory.data(8, 8);
const OUTPUT_POSITION: usize = BIT_POSITION + 4;

/** The address of the next input, in bits. */
export function bitPosition(): u32 {
  return load<u32>(BIT_POSITION);
}

export function setBitPosition(position: u32): void {
  store<u32>(BIT_POSITION, position);
}

export function outputPosition(): usize {
  return load<usize>(OUTPUT_POSITION);
}

export function setOutputPosition(position: usize): void {
  store<usize>(OUTPUT_POSITION, position);
}

/** At least 57 bits of input from the bit address `position`. */
export function bitsAt(position: u32): u64 {
  return load<u64>(position >> 3) >> (position & 7);
}
