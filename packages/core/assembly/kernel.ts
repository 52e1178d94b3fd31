// The kernel's side of the protocol that src/kernel/machine.ts drives.
//
// A kernel exports `start(...args): i32`, `step(): i32` and, re-exported from here, `control`.
// `start` begins with `reset` and sets all state: instances are reused, so memory is not zero.
// `step` does a few milliseconds of work, may call `emit` once, and returns a status.

/** `step` has more to do with the input it has. Also the result of a good `start`. */
export const MORE: i32 = 0;
/** `step` wants more input. The host moves what is unused to the front, and adds at least one byte or ends it. */
export const NEED_INPUT: i32 = 1;
/** The stream has ended. Input from `inputPosition` on is handed back. */
export const DONE: i32 = 2;
export const TRUNCATED: i32 = -1;
export const OUT_OF_MEMORY: i32 = -2;
/** The dictionary would outgrow `limits.maxDictionarySize`. */
export const DICTIONARY_LIMIT: i32 = -3;
/** A kernel's own errors are FIRST_ERROR, FIRST_ERROR - 1, …, in the order of its `errors` list. */
export const FIRST_ERROR: i32 = -16;

/** Zero bytes after `inputEnd`, so that a hot loop may check for overrun once per symbol, after the fact. */
export const INPUT_PADDING: u32 = 1024;

const CONTROL: usize = memory.data(64, 16);
const INPUT_START: usize = CONTROL;
const INPUT_CAPACITY: usize = CONTROL + 4;
const INPUT_POSITION: usize = CONTROL + 8;
const INPUT_END: usize = CONTROL + 12;
const INPUT_IS_LAST: usize = CONTROL + 16;
const OUTPUT_START: usize = CONTROL + 20;
const OUTPUT_LENGTH: usize = CONTROL + 24;
const RESULTS: usize = CONTROL + 32;

let heapTop: usize = 0;

export function control(): usize {
  return CONTROL;
}

/** Frees everything, and sets up an empty input buffer. False if there is no memory for it. */
export function reset(inputCapacity: u32): bool {
  heapTop = __heap_base;
  memory.fill(CONTROL, 0, 64);
  const input = allocate(inputCapacity + INPUT_PADDING);
  store<usize>(INPUT_START, input);
  store<u32>(INPUT_CAPACITY, inputCapacity);
  store<usize>(INPUT_POSITION, input);
  store<usize>(INPUT_END, input);
  if (input) memory.fill(input, 0, INPUT_PADDING);
  return input !== 0;
}

/** Uninitialised memory aligned to 64 bytes, or 0. Pages cost nothing until they are touched. */
export function allocate(size: usize): usize {
  const start = (heapTop + 63) & ~63;
  return resizeLast(start, size) ? start : 0;
}

/** Resizes the latest allocation in place, which is how a dictionary grows as it is used. */
export function resizeLast(start: usize, size: usize): bool {
  const end = u64(start) + u64(size);
  if (end > 0xffff0000) return false;
  const missing = i32((end + 0xffff) >> 16) - memory.size();
  if (missing > 0 && memory.grow(missing) < 0) return false;
  heapTop = usize(end);
  return true;
}

export function inputPosition(): usize {
  return load<usize>(INPUT_POSITION);
}

export function setInputPosition(position: usize): void {
  store<usize>(INPUT_POSITION, position);
}

export function inputEnd(): usize {
  return load<usize>(INPUT_END);
}

/** Nothing follows `inputEnd`. Asking for input now is TRUNCATED. */
export function inputIsLast(): bool {
  return load<u32>(INPUT_IS_LAST) !== 0;
}

/** Names this step's output. The host copies it before the next step. */
export function emit(start: usize, length: usize): void {
  store<usize>(OUTPUT_START, start);
  store<usize>(OUTPUT_LENGTH, length);
}

/** Leaves one of eight numbers for the host, such as a checksum. */
export function setResult(index: u32, value: u32): void {
  store<u32>(RESULTS + (index << 2), value);
}
