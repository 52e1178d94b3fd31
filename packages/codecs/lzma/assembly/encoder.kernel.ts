// Encodes a raw LZMA stream, or LZMA2's chunks. Each step covers a fixed span, and waits until all that it may
// look at is there, so the output never depends on how the input arrives.
import { cancelClearing, clearSome } from "../../../core/assembly/clearing";
import { allocate, DONE, MORE, NEED_INPUT, OUT_OF_MEMORY, reset } from "../../../core/assembly/kernel";
import { clearFarMatches, createFarMatches, scanFarMatches } from "./encoder/far-matches";
import { clearFinder, configureFinder, createFinder, FINDER_REACH, skipMatches } from "./encoder/finder";
import { parseLazily } from "./encoder/lazy-parser";
import { PARSE_REACH, parseOptimally } from "./encoder/optimal-parser";
import { createOutput, emitOutput, MAX_STORED_CHUNK, put, reserveOutput } from "./encoder/output";
import { LITERAL } from "./encoder/symbols";
import {
  bias,
  createWindow,
  cursor,
  fillWindow,
  inputIsExhausted,
  moveCursor,
  renumber,
  resizeWindow,
  windowEnd,
  windowStart,
} from "./encoder/window";
import { configureModel, LITERAL_CODER_SIZE, literalBitsOf } from "./model";

export { control } from "../../../core/assembly/kernel";
// Exported so that they are not inlined, and get the registers to themselves.
export { findMatches, skipMatches } from "./encoder/finder";
export { parseOptimally } from "./encoder/optimal-parser";
export { enterBatch } from "./encoder/trees";

/** Input that ends within this gets tables of its own size. */
const FIRST_LOOK: u32 = 512 * 1024;
const OPTIMAL_SPAN: u32 = 8 * 1024;
const LAZY_SPAN: u32 = 32 * 1024;
const HISTORY_SPAN: u32 = 256 * 1024;
const LOOKAHEAD: u32 = PARSE_REACH + FINDER_REACH + 64;
/** Positions are 32 bits wide. Near their end the tables are emptied, and counting starts again. */
const LAST_POSITION: u32 = 0xf0000000;

let framing = 0;
let model: u32 = 0;
let dictionarySize: u32 = 0;
let finderSize: u32 = 0;
let isOptimal = false;
let historyLeft: u32 = 0;
let warmUp: u32 = 0;
let isSetUp = false;

/**
 * The first `history` bytes of input are not coded: they are the dictionary that earlier chunks leave, and must be
 * a multiple of 16. Only their last `warmUpSize` bytes go through the main finder, which covers `nearSize` bytes.
 */
export function start(
  kind: i32,
  properties: u32,
  dictionary: u32,
  optimal: bool,
  depth: u32,
  niceLength: u32,
  nearSize: u32,
  history: u32,
  warmUpSize: u32,
): i32 {
  if (!reset(256 * 1024)) return OUT_OF_MEMORY;
  const literals = allocate(LITERAL_CODER_SIZE << literalBitsOf(properties));
  if (!literals || !createWindow(FIRST_LOOK)) return OUT_OF_MEMORY;
  configureModel(properties, literals);
  configureFinder(optimal, depth, niceLength);
  framing = kind;
  model = properties;
  dictionarySize = dictionary;
  finderSize = nearSize;
  isOptimal = optimal;
  historyLeft = history;
  warmUp = warmUpSize;
  isSetUp = false;
  cancelClearing();
  return MORE;
}

function keptSize(): u32 {
  return max(dictionarySize, MAX_STORED_CHUNK) + 1;
}

function startCounting(): void {
  renumber(dictionarySize);
  clearFinder();
  clearFarMatches();
}

function setUp(): bool {
  const seen = u32(windowEnd - windowStart);
  if (seen < FIRST_LOOK) dictionarySize = min(dictionarySize, max<u32>(seen, 256));
  else if (!resizeWindow(keptSize() + max(dictionarySize >> 1, 2 * FIRST_LOOK))) return false;
  const needsFar = dictionarySize > finderSize || historyLeft > warmUp;
  if (!createFinder(min(dictionarySize, finderSize)) || !createFarMatches(needsFar ? dictionarySize : 0)) return false;
  startCounting();
  isSetUp = true;
  return createOutput(framing, model, historyLeft > 0);
}

function takeHistory(length: u32): void {
  scanFarMatches(cursor + length, false);
  const isWarm = historyLeft <= warmUp;
  if (isWarm) skipMatches(cursor, cursor + length);
  moveCursor(length);
  historyLeft -= length;
  if (!isWarm && historyLeft <= warmUp) clearFinder();
}

function code(end: usize): void {
  scanFarMatches(end + PARSE_REACH, true);
  if (cursor === windowStart && cursor < end) {
    // Reps point at the byte before, and the first byte has none.
    skipMatches(cursor, cursor + 1);
    put(1, LITERAL);
  }
  if (isOptimal) while (cursor < end) parseOptimally();
  else parseLazily(end);
}

export function step(): i32 {
  if (!isSetUp) {
    if (!fillWindow(FIRST_LOOK, FIRST_LOOK)) return NEED_INPUT;
    return setUp() ? MORE : OUT_OF_MEMORY;
  }
  let span = isOptimal ? OPTIMAL_SPAN : LAZY_SPAN;
  if (historyLeft) span = historyLeft > warmUp ? min(historyLeft - warmUp, HISTORY_SPAN) : min(historyLeft, span);
  if (!fillWindow(keptSize(), span + LOOKAHEAD)) return NEED_INPUT;
  span = min(span, u32(windowEnd - cursor));
  if (u32(cursor) + bias > LAST_POSITION) startCounting();
  if (clearSome()) return MORE;
  if (historyLeft && span) {
    takeHistory(span);
    return MORE;
  }
  if (!reserveOutput(span + LOOKAHEAD)) return OUT_OF_MEMORY;
  code(cursor + span);
  const isLast = cursor === windowEnd && inputIsExhausted();
  emitOutput(isLast);
  return isLast ? DONE : MORE;
}
