// The sequence of blocks (RFC 1951, 3.2.3).
import { MORE, NEED_INPUT } from "../../../../core/assembly/kernel";
import { readDynamicCodes, useFixedCodes } from "./header";
import {
  BAD_BLOCK_TYPE,
  BAD_STORED_LENGTH,
  BLOCK_DONE,
  bitPosition,
  bitsAt,
  outputPosition,
  setBitPosition,
  setOutputPosition,
} from "./state";
import { decodeCarefully, decodeQuickly, INPUT_MARGIN } from "./symbols";
import { pairSymbols } from "./tables";

/** Pairing pays only in a long block. So it waits until the block has given this much, and as much input is left. */
const BEFORE_PAIRING: u32 = 4096;
/** The most output from one call of the hot loop, as V8 switches to optimised code only between calls. */
const OUTPUT_PER_CALL: u32 = 32 * 1024;

enum Phase {
  Header,
  Stored,
  Symbols,
}

let phase = Phase.Header;
let isFinal = false;
let storedLeft: usize = 0;
/** Output to go before the block's symbols are paired. Negative once they are, or if they never will be. */
let untilPairing: i32 = 0;
let hasFewMatches = false;

export function beginBlocks(): void {
  phase = Phase.Header;
}

/** Whether the block that has just ended was the stream's last. */
export function wasFinalBlock(): bool {
  return isFinal;
}

function readHeader(end: u32): i32 {
  const position = bitPosition() + 3;
  if (position > end) return NEED_INPUT;
  const header = u32(bitsAt(position - 3));
  const type = (header >> 1) & 3;
  isFinal = (header & 1) !== 0;
  if (type === 3) return BAD_BLOCK_TYPE;
  if (type === 0) {
    const lengths = (position + 7) >> 3;
    if ((lengths + 4) << 3 > end) return NEED_INPUT;
    storedLeft = load<u16>(lengths);
    if ((storedLeft ^ load<u16>(lengths, 2)) !== 0xffff) return BAD_STORED_LENGTH;
    setBitPosition((lengths + 4) << 3);
    phase = Phase.Stored;
    return MORE;
  }
  if (type === 1) {
    useFixedCodes();
    setBitPosition(position);
  } else {
    const status = readDynamicCodes(position, end);
    if (status !== MORE) return status;
  }
  // No two fixed codes fit into the table's bits.
  untilPairing = type === 1 ? -1 : BEFORE_PAIRING;
  hasFewMatches = false;
  phase = Phase.Symbols;
  return MORE;
}

function copyStored(outputLimit: usize, inputEnd: usize): i32 {
  const from: usize = bitPosition() >> 3;
  const out = outputPosition();
  const length = min(storedLeft, min(inputEnd - from, outputLimit - out));
  memory.copy(out, from, length);
  setBitPosition(u32(from + length) << 3);
  setOutputPosition(out + length);
  storedLeft -= length;
  return !storedLeft ? BLOCK_DONE : out + length < outputLimit ? NEED_INPUT : MORE;
}

function decodeSymbols(history: usize, outputLimit: usize, inputEnd: usize): i32 {
  const inputLeft = u32(inputEnd) - (bitPosition() >> 3);
  if (inputLeft < INPUT_MARGIN) return decodeCarefully(history, outputLimit, u32(inputEnd) << 3);
  if (!untilPairing && inputLeft >= BEFORE_PAIRING) {
    hasFewMatches = pairSymbols();
    untilPairing = -1;
  }
  const out = outputPosition();
  const most = untilPairing > 0 ? u32(untilPairing) : OUTPUT_PER_CALL;
  const status = decodeQuickly(history, min(outputLimit, out + most), inputEnd, hasFewMatches);
  if (untilPairing > 0) untilPairing = max(0, untilPairing - i32(outputPosition() - out));
  return status;
}

/**
 * Goes on with the current block, or starts the next. Gives BLOCK_DONE at its end, and MORE once the output has reached
 * `outputLimit`, which it may pass by `OUTPUT_MARGIN`. `history` is the earliest address that a match may copy from.
 */
export function decodeBlock(history: usize, outputLimit: usize, inputEnd: usize): i32 {
  let status = phase === Phase.Header ? readHeader(u32(inputEnd) << 3) : MORE;
  while (status === MORE && outputPosition() < outputLimit) {
    status = phase === Phase.Stored ? copyStored(outputLimit, inputEnd) : decodeSymbols(history, outputLimit, inputEnd);
  }
  if (status === BLOCK_DONE) phase = Phase.Header;
  return status;
}
