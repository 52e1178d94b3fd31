// Compresses one piece of input that is all at hand, so it has no use for the stepping protocol of the other kernels.
import { alignToByte, moveTo, output } from "./bit-writer";
import { writeBlock, writeStored } from "./block";
import { linkPositions } from "./chains";
import { estimateBits, literalCost, NO_COUNTS } from "./estimate";
import { ALL_SYMBOLS, MAX_INPUT } from "./format";
import { copyTokens, parse, parsedTo, startParse, TEXT } from "./parse";

/** A block may end after each stretch of so many tokens. */
const STRETCH: usize = 512;
/** Level 9 can take a microsecond for each byte, as it does on DNA. */
const STEP: u32 = 16 * 1024;
/** As in src/block.ts. */
const TOKEN_LEVEL: u32 = 10;
/** With more tokens than this, a header of its own adds under 1% to a piece. */
const FEW_TOKENS: usize = 4096;

const TOKENS: usize = memory.data((MAX_INPUT + 4) * 4, 64);
/** A stretch grows by six bytes at most. */
const OUTPUT: usize = memory.data(MAX_INPUT + 8192, 64);
const COUNTS_SIZE: usize = ALL_SYMBOLS * 4;
const BLOCK_COUNTS: usize = memory.data(ALL_SYMBOLS * 4, 16);
const STRETCH_COUNTS: usize = memory.data(ALL_SYMBOLS * 4, 16);

export function inputStart(): usize {
  return TEXT;
}

export function outputStart(): usize {
  return OUTPUT;
}

let end: u32 = 0;
let level: u32 = 0;
let isLast = false;
let mayGiveTokens = false;
let blockStart: u32 = 0;
let blockTokens: usize = 0;
let blockBits: f32 = 0;
let tokensEnd: usize = 0;

/**
 * Starts on the input from `start` to `inputEnd`. Matches may reach into what is before `start`. Unless it `endsStream`,
 * the output ends in an empty stored block, so that more can be appended. src/block.ts explains `allowsTokens`.
 */
export function begin(start: u32, inputEnd: u32, chosenLevel: u32, endsStream: bool, allowsTokens: bool): void {
  mayGiveTokens = allowsTokens;
  end = inputEnd;
  level = chosenLevel;
  isLast = endsStream;
  blockStart = start;
  moveTo(OUTPUT, 0, 0);
  if (!level) return;
  // What an earlier input left there must not sway the output.
  memory.fill(TEXT + end, 0, 16);
  if (level !== TOKEN_LEVEL) linkPositions(TEXT, end);
  startParse(start, level);
  memory.fill(BLOCK_COUNTS, 0, COUNTS_SIZE);
  tokensEnd = readStretch(TOKENS, BLOCK_COUNTS);
  blockTokens = TOKENS;
  blockBits = parsedTo < end ? estimateBits(BLOCK_COUNTS, NO_COUNTS) : 0;
}

function readStretch(token: usize, counts: usize): usize {
  const limit = token + STRETCH * 4;
  if (level === TOKEN_LEVEL) return copyTokens(end, token, limit, counts);
  return parse(end, token, limit, counts, literalCost(BLOCK_COUNTS));
}

function endBlock(lastToken: usize, textEnd: u32, isFinal: bool): void {
  const text = level === TOKEN_LEVEL ? 0 : TEXT + blockStart;
  writeBlock(blockTokens, lastToken, BLOCK_COUNTS, text, TEXT + textEnd, isFinal);
}

/** They follow a byte that cannot start a block, as its type is the reserved one. */
function giveTokens(): usize {
  store<u8>(OUTPUT, 0xff);
  memory.copy(OUTPUT + 1, TOKENS, tokensEnd - TOKENS);
  return 1 + tokensEnd - TOKENS;
}

function addStretch(): void {
  const stretchStart = parsedTo;
  const stretchTokens = tokensEnd;
  memory.fill(STRETCH_COUNTS, 0, COUNTS_SIZE);
  tokensEnd = readStretch(stretchTokens, STRETCH_COUNTS);
  const alone = estimateBits(STRETCH_COUNTS, NO_COUNTS);
  const together = estimateBits(STRETCH_COUNTS, BLOCK_COUNTS);
  if (blockBits + alone < together) {
    endBlock(stretchTokens, stretchStart, false);
    memory.fill(BLOCK_COUNTS, 0, COUNTS_SIZE);
    blockStart = stretchStart;
    blockTokens = stretchTokens;
    blockBits = alone;
  } else blockBits = together;
  for (let at: usize = 0; at < COUNTS_SIZE; at += 16) {
    v128.store(at, i32x4.add(v128.load(at, BLOCK_COUNTS), v128.load(at, STRETCH_COUNTS)), BLOCK_COUNTS);
  }
}

/** Goes a little further. Gives the output's length once it is complete, and 0 until then. */
export function step(): usize {
  if (level) {
    const stop = min(parsedTo + STEP, end);
    while (parsedTo < stop) addStretch();
    if (parsedTo < end) return 0;
    if (mayGiveTokens && tokensEnd - TOKENS <= FEW_TOKENS * 4) return giveTokens();
    endBlock(tokensEnd, end, isLast);
    if (!isLast) writeStored(0, 0, false);
    alignToByte();
  } else writeStored(TEXT + blockStart, TEXT + end, isLast);
  return output - OUTPUT;
}
