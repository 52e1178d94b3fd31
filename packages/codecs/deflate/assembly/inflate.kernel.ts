// Inflates raw deflate (RFC 1951), and accepts just the streams that zlib does. `start` and `step` follow the protocol
// of core/assembly/kernel.ts. `reserve` and `decodeWhole` do a short stream in one call, and end any other stream.
import {
  allocate,
  DONE,
  emit,
  INPUT_PADDING,
  inputEnd,
  inputPosition,
  MORE,
  NEED_INPUT,
  OUT_OF_MEMORY,
  reset,
  resizeLast,
  setInputPosition,
  setResult,
  TRUNCATED,
} from "../../../core/assembly/kernel";
import { prepareMatches } from "../../../core/assembly/match";
import { WINDOW_SIZE } from "./format";
import { beginBlocks, decodeBlock, wasFinalBlock } from "./inflate/blocks";
import { BLOCK_DONE, bitPosition, outputPosition, setBitPosition, setOutputPosition, TOO_LONG } from "./inflate/state";
import { OUTPUT_MARGIN } from "./inflate/symbols";
import { prepareTables } from "./inflate/tables";

export { control } from "../../../core/assembly/kernel";
// The hot loops are exported only so that the compiler does not inline them: V8 optimises each function by itself.
export { readDynamicCodes } from "./inflate/header";
export { decodeQuickly } from "./inflate/symbols";
export { pairSymbols } from "./inflate/tables";

const INPUT_CAPACITY: u32 = 1 << 18;
const BLOCKS_PER_STEP = 512;
/** The most input, and the most output, of `decodeWhole`. Addresses in bits must fit 32 bits. */
const MAX_WHOLE: u32 = 1 << 26;

// Results, for a stream that has stopped at a block boundary.
const HAS_STOPPED: u32 = 0;
const USED_BITS: u32 = 1;
const WINDOW_START: u32 = 2;
const WINDOW_END: u32 = 3;

let isPrepared = false;
/** The start of the output that matches may copy from, and of the dictionary. */
let window: usize = 0;
let dictionaryLeft: usize = 0;
/** The bits of the next input byte that have been used. */
let usedBits: u32 = 0;
let outputPerStep: u32 = 0;
let outputBeforeStop: i64 = 0;

function begin(): void {
  if (!isPrepared) {
    prepareTables();
    prepareMatches();
    isPrepared = true;
  }
  beginBlocks();
  setOutputPosition(window);
}

/**
 * Each step gives about `stepSize` bytes. The input starts with `dictionaryLength` bytes that come before the output,
 * 32 KiB at most. Unless `stopAfter` is 0, the stream stops at the first block boundary with so much output before it,
 * and leaves unused the byte that holds the next bit.
 */
export function start(stepSize: u32, dictionaryLength: u32, stopAfter: u32): i32 {
  window = reset(INPUT_CAPACITY) ? allocate(WINDOW_SIZE + stepSize + OUTPUT_MARGIN) : 0;
  begin();
  outputPerStep = stepSize;
  dictionaryLeft = dictionaryLength;
  usedBits = 0;
  return window ? proceed(stopAfter) : OUT_OF_MEMORY;
}

/** Goes on with a stream that has stopped. */
export function proceed(stopAfter: u32): i32 {
  outputBeforeStop = stopAfter ? i64(stopAfter) : i64.MAX_VALUE;
  return MORE;
}

function takeDictionary(): void {
  const length = min(dictionaryLeft, inputEnd() - inputPosition());
  memory.copy(outputPosition(), inputPosition(), length);
  setOutputPosition(outputPosition() + length);
  setInputPosition(inputPosition() + length);
  dictionaryLeft -= length;
}

export function step(): i32 {
  if (dictionaryLeft) takeDictionary();
  if (dictionaryLeft || (usedBits && inputPosition() === inputEnd())) return NEED_INPUT;
  if (outputPosition() > window + WINDOW_SIZE) {
    memory.copy(window, outputPosition() - WINDOW_SIZE, WINDOW_SIZE);
    setOutputPosition(window + WINDOW_SIZE);
  }
  const first = outputPosition();
  setBitPosition((u32(inputPosition()) << 3) + usedBits);
  let status = BLOCK_DONE;
  for (let blocks = 0; status === BLOCK_DONE && blocks < BLOCKS_PER_STEP; blocks++) {
    status = decodeBlock(window, first + outputPerStep, inputEnd());
    if (status === BLOCK_DONE && (wasFinalBlock() || i64(outputPosition() - first) >= outputBeforeStop)) status = DONE;
  }
  const length = outputPosition() - first;
  outputBeforeStop -= i64(length);
  emit(first, length);
  const hasEnded = status === DONE && wasFinalBlock();
  setInputPosition((bitPosition() + (hasEnded ? 7 : 0)) >> 3);
  usedBits = bitPosition() & 7;
  setResult(HAS_STOPPED, u32(!hasEnded));
  setResult(USED_BITS, usedBits);
  setResult(WINDOW_START, u32(outputPosition() - min(outputPosition() - window, WINDOW_SIZE)));
  setResult(WINDOW_END, u32(outputPosition()));
  return status === BLOCK_DONE ? MORE : status;
}

/** Where `decodeWhole` leaves its output, and where a dictionary for it must end. */
export function wholeOutput(): usize {
  return (__heap_base + WINDOW_SIZE + 63) & ~63;
}

/** Makes room for `decodeWhole`, which may grow the memory. Gives the address to put the input at, or 0. */
export function reserve(inputLength: u32, size: u32): usize {
  if (inputLength > MAX_WHOLE || size > MAX_WHOLE) return 0;
  const input = wholeOutput() + ((size + OUTPUT_MARGIN + 64) & ~63);
  return resizeLast(input, inputLength + INPUT_PADDING) ? input : 0;
}

/** Inflates the input at the address from `reserve`. Gives the output's length, `size` at most, or an error status. */
export function decodeWhole(input: usize, inputLength: u32, size: u32, dictionaryLength: u32): i32 {
  window = wholeOutput();
  begin();
  setBitPosition(u32(input) << 3);
  let status: i32;
  do status = decodeBlock(window - dictionaryLength, window + size + 1, input + inputLength);
  while (status === BLOCK_DONE && !wasFinalBlock());
  const length = u32(outputPosition() - window);
  if (length > size) return TOO_LONG;
  return status === BLOCK_DONE ? length : status === NEED_INPUT ? TRUNCATED : status;
}

/** How many bytes of the input at `input` the last `decodeWhole` used. */
export function inputUsed(input: usize): u32 {
  return ((bitPosition() + 7) >> 3) - u32(input);
}
