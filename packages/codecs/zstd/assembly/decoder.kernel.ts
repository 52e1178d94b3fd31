// Frames and blocks. A block is decoded once all of it is in the input buffer.
import {
  allocate,
  DICTIONARY_LIMIT,
  DONE,
  emit,
  FIRST_ERROR,
  INPUT_PADDING,
  inputEnd,
  inputIsLast,
  inputPosition,
  MORE,
  NEED_INPUT,
  OUT_OF_MEMORY,
  reset,
  setInputPosition,
  setResult,
  TRUNCATED,
} from "../../../core/assembly/kernel";
import {
  createHistory,
  history,
  lapIsFull,
  lapLength,
  makeRoomForBlock,
  startHistory,
  startLap,
} from "./decode/history";
import { buildLiteralTable, literals, readLiterals } from "./decode/literals";
import { decodeSequences, presetSequences, startSequences } from "./decode/sequences";
import { isTrained, REPEATS_SIZE, readDictionaryHeader } from "./dictionary";
import { BLOCK_HEADER_SIZE, COMPRESSED, MAX_BLOCK_SIZE, RAW, RLE } from "./format";
import { addToChecksum, checksum, startChecksum } from "./xxh64";

export { control } from "../../../core/assembly/kernel";

const NOT_A_FRAME: i32 = FIRST_ERROR;
const BAD_BLOCK: i32 = FIRST_ERROR - 1;
const WRONG_SIZE: i32 = FIRST_ERROR - 2;
const BAD_HEADER: i32 = FIRST_ERROR - 3;
const WRONG_CHECKSUM: i32 = FIRST_ERROR - 4;
const DRAFT_FORMAT: i32 = FIRST_ERROR - 5;
const NEEDS_DICTIONARY: i32 = FIRST_ERROR - 6;
const BAD_DICTIONARY: i32 = FIRST_ERROR - 7;

const FRAME_MAGIC: u32 = 0xfd2fb528;
const SKIPPABLE_MAGIC: u32 = 0x184d2a50;
const INPUT_CAPACITY: u32 = 512 * 1024;
const OUTPUT_PER_STEP: u32 = 256 * 1024;
/** More than this cannot be had in 32 bits of memory. */
const MAX_WINDOW: u64 = 0xf0000000;

enum Phase {
  BetweenFrames = 0,
  Skipping = 1,
  Blocks = 2,
  Checksum = 3,
}

let phase = Phase.BetweenFrames;
let hasSeenFrame = false;
let hasSeenSkippable = false;
let windowLimit: u64 = 0;
let outputLength: u64 = 0;
let pauseLength: f64 = 0;
let dictionaryStart: usize = 0;
let dictionaryEnd: usize = 0;

let bytesToSkip: u32 = 0;
let hasChecksum = false;
let hasContentSize = false;
let contentSize: u64 = 0;
let windowSize: u64 = 0;
let decodedSize: u64 = 0;

/** Frees everything, and gives the address for the host to put a dictionary at, or 0. `begin` comes next. */
export function reserveDictionary(length: u32): usize {
  if (!reset(INPUT_CAPACITY)) return 0;
  dictionaryStart = allocate(length + INPUT_PADDING);
  dictionaryEnd = dictionaryStart + length;
  return dictionaryStart;
}

/** It pauses at the first frame that follows `pauseAfter` bytes of output. */
export function begin(limit: f64, pauseAfter: f64): i32 {
  phase = Phase.BetweenFrames;
  outputLength = 0;
  pauseLength = pauseAfter;
  hasSeenFrame = hasSeenSkippable = false;
  windowLimit = u64(limit);
  return dictionaryStart && createHistory() ? MORE : OUT_OF_MEMORY;
}

export function start(limit: f64, pauseAfter: f64): i32 {
  reserveDictionary(0);
  return begin(limit, pauseAfter);
}

function available(): u32 {
  return u32(inputEnd() - inputPosition());
}

function consume(length: u32): void {
  setInputPosition(inputPosition() + length);
}

/** Takes a little-endian number of up to eight bytes. */
function take(length: u32): u64 {
  const value = load<u64>(inputPosition());
  consume(length);
  return length < 8 ? value & ((u64(1) << u64(length << 3)) - 1) : value;
}

function startFrame(dictionaryId: u32): i32 {
  let content = dictionaryStart;
  const trained = isTrained(dictionaryStart, dictionaryEnd);
  if (dictionaryId && !(trained && load<u32>(dictionaryStart, 4) === dictionaryId)) return NEEDS_DICTIONARY;
  literals.hasTable = false;
  startSequences();
  if (trained) {
    content = readDictionaryHeader(dictionaryStart, dictionaryEnd);
    if (!content) return BAD_DICTIONARY;
    buildLiteralTable();
    presetSequences(content - REPEATS_SIZE);
  }
  startHistory(u32(min(windowSize, MAX_WINDOW)), content, dictionaryEnd);
  startChecksum();
  decodedSize = 0;
  hasSeenFrame = true;
  phase = Phase.Blocks;
  return MORE;
}

function readFrameHeader(): i32 {
  const descriptor = u32(load<u8>(inputPosition(), 4));
  const isSingleSegment = (descriptor & 0x20) !== 0;
  const idLength: u32 = (1 << (descriptor & 3)) >> 1;
  const sizeLength: u32 = descriptor >> 6 ? 1 << (descriptor >> 6) : u32(isSingleSegment);
  if (available() < u32(!isSingleSegment) + idLength + sizeLength + 5) return NEED_INPUT;
  if (descriptor & 8) return BAD_HEADER;
  consume(5);
  const windowDescriptor = take(u32(!isSingleSegment));
  const dictionaryId = u32(take(idLength));
  contentSize = take(sizeLength) + (sizeLength === 2 ? 256 : 0);
  hasContentSize = sizeLength !== 0;
  hasChecksum = (descriptor & 4) !== 0;
  windowSize = isSingleSegment ? contentSize : ((windowDescriptor & 7) + 8) << ((windowDescriptor >> 3) + 7);
  return startFrame(dictionaryId);
}

function pause(): i32 {
  setResult(0, 1);
  setResult(1, u32(outputLength));
  setResult(2, u32(outputLength >> 32));
  return DONE;
}

/** Starts the next frame, or ends the stream before bytes that are none. */
function readMagic(): i32 {
  const length = min(available(), 4);
  if (!length) return inputIsLast() && (hasSeenFrame || hasSeenSkippable) ? DONE : NEED_INPUT;
  // The start of a magic number is enough to tell a cut frame from a foreign tail.
  const known = u32.MAX_VALUE >> (32 - (length << 3));
  const magic = load<u32>(inputPosition());
  if (length === 4 && magic === FRAME_MAGIC && f64(outputLength) >= pauseLength) return pause();
  if (!((magic ^ FRAME_MAGIC) & known)) return readFrameHeader();
  if (!((magic ^ SKIPPABLE_MAGIC) & known & ~15)) {
    if (available() < 8) return NEED_INPUT;
    bytesToSkip = u32(take(8) >> 32);
    hasSeenSkippable = true;
    phase = Phase.Skipping;
    return MORE;
  }
  if (length < 4 && !inputIsLast()) return NEED_INPUT;
  if (FRAME_MAGIC - magic <= 6) return DRAFT_FORMAT;
  return hasSeenFrame ? DONE : NOT_A_FRAME;
}

function skipFrame(): i32 {
  const length = min(bytesToSkip, available());
  consume(length);
  bytesToSkip -= length;
  if (bytesToSkip) return NEED_INPUT;
  phase = Phase.BetweenFrames;
  return MORE;
}

function decodeBlock(type: u32, body: usize, size: u32): bool {
  if (type === COMPRESSED) {
    const sequences = readLiterals(body, body + size);
    return sequences !== 0 && decodeSequences(sequences, body + size);
  }
  if (type === RAW) memory.copy(history.cursor, body, size);
  else memory.fill(history.cursor, load<u8>(body), size);
  history.cursor += size;
  return true;
}

function readBlock(): i32 {
  if (available() < BLOCK_HEADER_SIZE) return NEED_INPUT;
  const header = load<u32>(inputPosition()) & 0xffffff;
  const type = (header >> 1) & 3;
  const size = header >> 3;
  if (type > COMPRESSED || size > MAX_BLOCK_SIZE) return BAD_BLOCK;
  const storedSize = BLOCK_HEADER_SIZE + (type === RLE ? 1 : size);
  if (available() < storedSize) return NEED_INPUT;
  if (!makeRoomForBlock()) return OUT_OF_MEMORY;

  const first = history.cursor;
  if (!decodeBlock(type, inputPosition() + BLOCK_HEADER_SIZE, size)) return BAD_BLOCK;
  consume(storedSize);
  if (hasChecksum) addToChecksum(first, history.cursor);
  decodedSize += u64(history.cursor - first);
  // What counts is the window in use: streamed frames often name a far larger one than they fill.
  if (min(windowSize, u64(lapLength())) > windowLimit) return DICTIONARY_LIMIT;
  const isLast = (header & 1) !== 0;
  if (hasContentSize && (isLast ? decodedSize !== contentSize : decodedSize > contentSize)) return WRONG_SIZE;
  if (isLast) phase = hasChecksum ? Phase.Checksum : Phase.BetweenFrames;
  return MORE;
}

function readBlocks(): i32 {
  if (lapIsFull()) startLap();
  const first = history.cursor;
  let end = first;
  let status = MORE;
  // Tiny blocks can each ask for new tables, so their number is bounded too.
  for (let blocks = 0; blocks < 256 && end - first < OUTPUT_PER_STEP; blocks++) {
    status = readBlock();
    if (status !== MORE) break;
    end = history.cursor;
    if (phase !== Phase.Blocks || lapIsFull()) break;
  }
  emit(first, end - first);
  outputLength += u64(end - first);
  return status;
}

function readChecksum(): i32 {
  if (available() < 4) return NEED_INPUT;
  phase = Phase.BetweenFrames;
  return u32(take(4)) === checksum() ? MORE : WRONG_CHECKSUM;
}

export function step(): i32 {
  let status = MORE;
  if (phase === Phase.BetweenFrames) status = readMagic();
  if (phase === Phase.Skipping) status = skipFrame();
  if (phase === Phase.Blocks) status = readBlocks();
  if (phase === Phase.Checksum) status = readChecksum();
  return status === NEED_INPUT && inputIsLast() ? TRUNCATED : status;
}
