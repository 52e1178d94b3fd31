// Turns one part of a frame into blocks. The input is a prefix, which matches may refer to, and then the part.
import { cancelClearing, clearSome } from "../../../core/assembly/clearing";
import {
  allocate,
  DONE,
  emit,
  FIRST_ERROR,
  inputEnd,
  inputPosition,
  MORE,
  NEED_INPUT,
  OUT_OF_MEMORY,
  reset,
  setInputPosition,
} from "../../../core/assembly/kernel";
import { isTrained, readDictionaryHeader } from "./dictionary";
import { distributionOf } from "./distribution";
import {
  addLiterals,
  block,
  commonLength,
  createBlock,
  Repeats,
  reachFrom,
  repeats,
  startBlock,
  TAIL,
} from "./encode/block";
import { createGreedy, indexGreedy, parseGreedy } from "./encode/greedy";
import { createLazy, indexLazy, parseLazy } from "./encode/lazy";
import { writeLiterals } from "./encode/literals";
import { parseOptimal } from "./encode/optimal";
import { startPrices } from "./encode/prices";
import { writeSequences } from "./encode/sequences";
import { createTree, indexTree } from "./encode/tree";
import { BLOCK_HEADER_SIZE, COMPRESSED, FIELDS, MAX_BLOCK_SIZE, RAW, RLE } from "./format";
import { weights } from "./weights";

export { control } from "../../../core/assembly/kernel";

const BAD_DICTIONARY: i32 = FIRST_ERROR;

// The parsers, as src/levels.ts numbers them.
const GREEDY: i32 = 0;
const LAZY: i32 = 1;

/** A block is written before it is known to be smaller than its content. A sequence takes up to 12 bytes. */
const OUTPUT_CAPACITY: u32 = 6 * MAX_BLOCK_SIZE;

const repeatsBefore: Repeats = changetype<Repeats>(memory.data(offsetof<Repeats>(), 4));

let parser = GREEDY;
let isFirstPart = false;
let isLastPart = false;
let hasBegun = false;
let output: usize = 0;
let partStart: usize = 0;
let indexedEnd: usize = 0;
let blockStart: usize = 0;

/** `secondBits` and `effort` mean something else to each parser: see src/levels.ts. */
export function start(
  prefixLength: u32,
  partLength: u32,
  isFirst: bool,
  isLast: bool,
  windowBits: u32,
  chosenParser: i32,
  hashBits: u32,
  secondBits: u32,
  minMatch: u32,
  attempts: i32,
  effort: i32,
): i32 {
  cancelClearing();
  if (!reset(prefixLength + partLength) || !createBlock()) return OUT_OF_MEMORY;
  parser = chosenParser;
  isFirstPart = isFirst;
  isLastPart = isLast;
  hasBegun = false;
  block.window = 1 << windowBits;
  block.dataStart = inputPosition();
  partStart = block.dataStart + prefixLength;
  block.dataEnd = partStart + partLength;
  output = allocate(OUTPUT_CAPACITY);
  if (!output) return OUT_OF_MEMORY;
  if (parser === GREEDY) return createGreedy(hashBits, secondBits, minMatch) ? MORE : OUT_OF_MEMORY;
  if (parser === LAZY) return createLazy(hashBits, minMatch, attempts, effort) ? MORE : OUT_OF_MEMORY;
  return createTree(hashBits, secondBits, minMatch, attempts, effort) ? MORE : OUT_OF_MEMORY;
}

/** Keeps the next block from repeating a table, when it is not known which the decoder has. */
function forgetTables(): void {
  weights.symbolCount = 0;
  for (let field = 0; field < FIELDS; field++) distributionOf(field).symbolCount = 0;
}

function nextBlock(from: usize): void {
  blockStart = from;
  startBlock(from, min(from + min(MAX_BLOCK_SIZE, block.window), block.dataEnd));
  repeatsBefore.copyFrom(repeats);
}

function begin(): i32 {
  hasBegun = true;
  forgetTables();
  // Before the first part, the prefix can only be a dictionary.
  if (isFirstPart && isTrained(block.dataStart, partStart)) {
    block.dataStart = readDictionaryHeader(block.dataStart, partStart);
    if (!block.dataStart) return BAD_DICTIONARY;
  }
  indexedEnd = reachFrom(partStart);
  nextBlock(partStart);
  if (parser > LAZY) startPrices(partStart, block.end);
  return MORE;
}

/** How much input makes a step of a few milliseconds. */
function sliceLength(): u32 {
  return parser === GREEDY ? MAX_BLOCK_SIZE : parser === LAZY ? 64 * 1024 : 8 * 1024;
}

function indexPrefix(end: usize): void {
  if (parser === GREEDY) indexGreedy(indexedEnd, end);
  else if (parser === LAZY) indexLazy(indexedEnd, end);
  else indexTree(indexedEnd, end);
  indexedEnd = end;
}

function parseSlice(): void {
  if (parser === GREEDY) parseGreedy();
  else if (parser === LAZY) parseLazy(block.cursor + sliceLength());
  else parseOptimal(block.cursor + sliceLength());
}

/** Emits the block whose `bodyLength` bytes are in place, and moves on. */
function emitBlock(type: u32, bodyLength: u32): i32 {
  const isDone = block.end === block.dataEnd;
  const size = type === RLE ? u32(block.end - blockStart) : bodyLength;
  const header = u32(isDone && isLastPart) | (type << 1) | (size << 3);
  store<u16>(output, header);
  store<u8>(output, header >> 16, 2);
  emit(output, BLOCK_HEADER_SIZE + bodyLength);
  if (isDone) setInputPosition(block.dataEnd);
  else nextBlock(block.end);
  return isDone ? DONE : MORE;
}

function finishBlock(): i32 {
  const body = output + BLOCK_HEADER_SIZE;
  const size = u32(block.end - blockStart);
  addLiterals(block.end);
  const compressedSize = u32(writeSequences(writeLiterals(block.literalsStart, block.literalsEnd, body)) - body);
  if (compressedSize < size) return emitBlock(COMPRESSED, compressedSize);
  forgetTables();
  repeats.copyFrom(repeatsBefore);
  memory.copy(body, blockStart, size);
  return emitBlock(RAW, size);
}

/** Old versions of the zstd command refuse a frame that begins with an RLE block. */
function isRun(): bool {
  if (blockStart === partStart) return false;
  return blockStart + 1 + commonLength(blockStart + 1, blockStart, block.end) === block.end;
}

export function step(): i32 {
  if (inputEnd() < block.dataEnd) return NEED_INPUT;
  if (clearSome()) return MORE;
  if (!hasBegun) return begin();
  const prefixEnd = min(partStart, block.dataEnd - TAIL);
  if (indexedEnd < prefixEnd) {
    indexPrefix(min(indexedEnd + sliceLength(), prefixEnd));
    return MORE;
  }
  if (block.cursor === blockStart && isRun()) {
    store<u8>(output + BLOCK_HEADER_SIZE, load<u8>(blockStart));
    return emitBlock(RLE, 1);
  }
  parseSlice();
  return block.cursor < block.end ? MORE : finishBlock();
}
