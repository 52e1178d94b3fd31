// Compresses one piece of input in one call, so it has no use for the stepping protocol of the other kernels.
import { alignToByte, moveTo, output } from "./bit-writer";
import { writeBlock, writeStored } from "./block";
import { linkPositions } from "./chains";
import { estimateBits, literalCost, NO_COUNTS } from "./estimate";
import { ALL_SYMBOLS, MAX_INPUT } from "./format";
import { parse, parsedTo, startParse, TEXT } from "./parse";

/** A block may end after each stretch of so many tokens. */
const STRETCH: usize = 512;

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

function writeBlocks(start: u32, end: u32, level: u32, isLast: bool): void {
  startParse(start, level);
  memory.fill(BLOCK_COUNTS, 0, COUNTS_SIZE);
  let blockStart = start;
  let tokensEnd = parse(end, TOKENS, TOKENS + STRETCH * 4, BLOCK_COUNTS, literalCost(BLOCK_COUNTS));
  let blockTokens = TOKENS;
  let blockBits = parsedTo < end ? estimateBits(BLOCK_COUNTS, NO_COUNTS) : 0;
  while (parsedTo < end) {
    const stretchStart = parsedTo;
    const stretchTokens = tokensEnd;
    memory.fill(STRETCH_COUNTS, 0, COUNTS_SIZE);
    tokensEnd = parse(end, stretchTokens, stretchTokens + STRETCH * 4, STRETCH_COUNTS, literalCost(BLOCK_COUNTS));
    const alone = estimateBits(STRETCH_COUNTS, NO_COUNTS);
    const together = estimateBits(STRETCH_COUNTS, BLOCK_COUNTS);
    if (blockBits + alone < together) {
      writeBlock(blockTokens, stretchTokens, BLOCK_COUNTS, TEXT + blockStart, TEXT + stretchStart, false);
      memory.fill(BLOCK_COUNTS, 0, COUNTS_SIZE);
      blockStart = stretchStart;
      blockTokens = stretchTokens;
      blockBits = alone;
    } else blockBits = together;
    for (let at: usize = 0; at < COUNTS_SIZE; at += 16) {
      v128.store(at, i32x4.add(v128.load(at, BLOCK_COUNTS), v128.load(at, STRETCH_COUNTS)), BLOCK_COUNTS);
    }
  }
  writeBlock(blockTokens, tokensEnd, BLOCK_COUNTS, TEXT + blockStart, TEXT + end, isLast);
}

/**
 * Compresses the input from `start` to `end`, and gives the output's length. Matches may reach into what is before
 * `start`. Unless it `isLast`, the output ends in an empty stored block, so that more can be appended.
 */
export function compress(start: u32, end: u32, level: u32, isLast: bool): usize {
  moveTo(OUTPUT, 0, 0);
  if (level) {
    // What an earlier input left there must not sway the output.
    memory.fill(TEXT + end, 0, 16);
    linkPositions(TEXT, end);
    writeBlocks(start, end, level, isLast);
    if (!isLast) writeStored(0, 0, false);
    alignToByte();
  } else writeStored(TEXT + start, TEXT + end, isLast);
  return output - OUTPUT;
}
