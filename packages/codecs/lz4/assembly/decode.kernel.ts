// Decodes frames until something else follows. The framing is here too, as it is bound up with the checksums, and
// a file may hold many thousands of tiny frames.
import {
  allocate,
  DONE,
  emit,
  FIRST_ERROR,
  inputEnd,
  inputIsLast,
  inputPosition,
  MORE,
  NEED_INPUT,
  OUT_OF_MEMORY,
  reset,
  setInputPosition,
} from "../../../core/assembly/kernel";
import { prepareMatches } from "../../../core/assembly/match";
import { BEFORE_HISTORY, decodeBlock } from "./decode-block";
import {
  BLOCK_CHECKSUM,
  CONTENT_CHECKSUM,
  CONTENT_SIZE,
  compressBound,
  DICTIONARY_ID,
  FRAME_MAGIC,
  INDEPENDENT_BLOCKS,
  LEGACY_MAGIC,
  RESERVED,
  SKIPPABLE_MAGIC,
  UNCOMPRESSED,
  VERSION,
  VERSION_MASK,
  WINDOW_SIZE,
} from "./frame";
import { beginHash, CONTENT_HASH, finishHash, hashOf, updateHash } from "./xxhash";

export { control } from "../../../core/assembly/kernel";

const BAD_MAGIC: i32 = FIRST_ERROR;
const BAD_BLOCK: i32 = FIRST_ERROR - 1;
const BAD_CONTENT_SIZE: i32 = FIRST_ERROR - 2;
const BAD_HEADER_CHECKSUM: i32 = FIRST_ERROR - 3;
const BAD_BLOCK_CHECKSUM: i32 = FIRST_ERROR - 4;
const BAD_CONTENT_CHECKSUM: i32 = FIRST_ERROR - 5;
const UNKNOWN_DESCRIPTOR: i32 = FIRST_ERROR - 6;
const NEEDS_DICTIONARY: i32 = FIRST_ERROR - 7;

const LEGACY_BLOCK_SIZE: usize = 8 << 20;
const GZIP_START: usize = 0x00088b1f;
const OUTPUT_PER_STEP: usize = 1 << 18;
const PARTS_PER_STEP = 16384;
/** Four f64: a restart point's input and output offsets, the frame's content before it, and the frame's `descriptor`. */
const POINT_SIZE: usize = 32;

/** src/decode.ts knows the numbers of the first four. */
enum Phase {
  Magic,
  BareBlock,
  Blocks,
  LegacyBlocks,
  Skipping,
}

let phase = Phase.Magic;
let hasSeenFrame = false;
let leftToSkip: usize = 0;
let flags: u32 = 0;
let maxBlockSize: usize = 0;
let statedSize: u64 = 0;
let frameSize: u64 = 0;
/** The frame's FLG byte, and above it the BD byte. 0 in a legacy frame. */
let descriptor: u32 = 0;
/** Decoding began inside this frame, so its size and content checksum cannot be verified. */
let isPartial = false;

let inputOffset: u64 = 0;
let outputOffset: u64 = 0;
/** The `inputOffset` of the frame's magic number. */
let frameOffset: u64 = 0;
/** The restart points of the latest step, or 0 if they are not wanted. */
let points: usize = 0;
let pointCount: u32 = 0;

let window: usize = 0;
let windowEnd: usize = 0;
/** Where the frame's output starts in the window, or the window's start. */
let frameStart: usize = 0;
let emitted: usize = 0;
/** Why decoding stopped, held back until all output is emitted. */
let status = MORE;

/** To start between the blocks of a frame, it needs the frame's `descriptor` or, for a legacy one, its `frameSize`. */
export function start(firstPhase: Phase, frameDescriptor: u32, legacySize: f64): i32 {
  if (!reset(u32(compressBound(LEGACY_BLOCK_SIZE)) + 16)) return OUT_OF_MEMORY;
  window = allocate(WINDOW_SIZE + OUTPUT_PER_STEP + LEGACY_BLOCK_SIZE + 64);
  windowEnd = frameStart = emitted = window;
  beginFrame(frameDescriptor);
  phase = firstPhase;
  frameSize = u64(legacySize);
  hasSeenFrame = isPartial = phase === Phase.Blocks || phase === Phase.LegacyBlocks;
  inputOffset = outputOffset = 0;
  points = pointCount = 0;
  prepareMatches();
  status = MORE;
  return window ? MORE : OUT_OF_MEMORY;
}

/** Starts at the first frame, and notes restart points. Call `takePoints` after each step that gives output. */
export function startRecording(): i32 {
  if (start(Phase.Magic, 0, 0) !== MORE) return OUT_OF_MEMORY;
  points = allocate(PARTS_PER_STEP * POINT_SIZE);
  return points ? MORE : OUT_OF_MEMORY;
}

export function pointTable(): usize {
  return points;
}

/** How many points were put in `pointTable` since the last call. */
export function takePoints(): u32 {
  const count = pointCount;
  pointCount = 0;
  return count;
}

/** Called for a block that has content. The point for a frame's first content is the start of the frame. */
function notePoint(): void {
  if (frameSize && !(flags & INDEPENDENT_BLOCKS)) return;
  const point = points + pointCount++ * POINT_SIZE;
  store<f64>(point, f64(frameSize ? inputOffset : frameOffset));
  store<f64>(point, f64(outputOffset), 8);
  store<f64>(point, f64(frameSize), 16);
  store<f64>(point, f64(descriptor), 24);
}

function beginFrame(frameDescriptor: u32): void {
  descriptor = frameDescriptor;
  phase = descriptor ? Phase.Blocks : Phase.LegacyBlocks;
  flags = descriptor ? descriptor & 0xff : INDEPENDENT_BLOCKS;
  maxBlockSize = descriptor ? 256 << (descriptor >> 11) : LEGACY_BLOCK_SIZE;
  isPartial = false;
  frameOffset = inputOffset;
  frameSize = 0;
  frameStart = windowEnd;
  beginHash(CONTENT_HASH);
}

function readDescriptor(at: usize, available: usize): i32 {
  const frameFlags = u32(load<u8>(at));
  const blockDescriptor = u32(load<u8>(at, 1));
  const length: usize = 2 + (frameFlags & CONTENT_SIZE ? 8 : 0) + (frameFlags & DICTIONARY_ID ? 4 : 0);
  if (available <= length) return NEED_INPUT;
  if (u8(hashOf(at, length) >> 8) !== load<u8>(at + length)) return BAD_HEADER_CHECKSUM;
  if ((frameFlags & (VERSION_MASK | RESERVED)) !== VERSION || (blockDescriptor & 0xcf) !== 0x40) {
    return UNKNOWN_DESCRIPTOR;
  }
  statedSize = load<u64>(at, 2);
  beginFrame(load<u16>(at));
  setInputPosition(at + length + 1);
  return MORE;
}

function readMagic(at: usize, available: usize): i32 {
  // With under four bytes in hand, only those are compared.
  const seen: u32 = available < 4 ? (1 << u32(available << 3)) - 1 : 0xffffffff;
  const magic = load<u32>(at);
  const isFrame = !((magic ^ FRAME_MAGIC) & seen);
  const isLegacy = !((magic ^ LEGACY_MAGIC) & seen);
  const isSkippable = !((magic ^ SKIPPABLE_MAGIC) & seen & ~15);
  if (!isFrame && !isLegacy && !isSkippable) return hasSeenFrame ? DONE : BAD_MAGIC;
  if (available < 4) return hasSeenFrame && !available && inputIsLast() ? DONE : NEED_INPUT;
  hasSeenFrame = true;
  if (isFrame) return readDescriptor(at + 4, available - 4);
  if (isLegacy) beginFrame(0);
  else {
    if (available < 8) return NEED_INPUT;
    leftToSkip = load<u32>(at, 4);
    phase = Phase.Skipping;
  }
  setInputPosition(at + (isLegacy ? 4 : 8));
  return MORE;
}

function skip(at: usize, available: usize): i32 {
  const skipped = min(available, leftToSkip);
  setInputPosition(at + skipped);
  leftToSkip -= skipped;
  if (leftToSkip) return NEED_INPUT;
  phase = Phase.Magic;
  return MORE;
}

function readEndMark(at: usize, available: usize): i32 {
  const length: usize = flags & CONTENT_CHECKSUM ? 8 : 4;
  if (available < length) return NEED_INPUT;
  if (!isPartial) {
    if (flags & CONTENT_SIZE && frameSize !== statedSize) return BAD_CONTENT_SIZE;
    if (flags & CONTENT_CHECKSUM && finishHash(CONTENT_HASH) !== load<u32>(at, 4)) return BAD_CONTENT_CHECKSUM;
  }
  setInputPosition(at + length);
  phase = Phase.Magic;
  return MORE;
}

function readBlock(at: usize, available: usize): i32 {
  const data = at + 4;
  const size = usize(load<u32>(at) & ~UNCOMPRESSED);
  const length = size + (flags & BLOCK_CHECKSUM ? 8 : 4);
  if (available < length) return NEED_INPUT;
  if (flags & BLOCK_CHECKSUM && hashOf(data, size) !== load<u32>(data + size)) return BAD_BLOCK_CHECKSUM;
  let decoded = isize(size);
  if (load<u32>(at) & UNCOMPRESSED) memory.copy(windowEnd, data, size);
  else {
    const history = flags & INDEPENDENT_BLOCKS ? windowEnd : frameStart;
    decoded = decodeBlock(data, data + size, history, windowEnd, windowEnd + maxBlockSize);
    if (decoded < 0) return decoded === BEFORE_HISTORY && flags & DICTIONARY_ID ? NEEDS_DICTIONARY : BAD_BLOCK;
  }
  if (flags & CONTENT_CHECKSUM && !isPartial) updateHash(CONTENT_HASH, windowEnd, decoded);
  if (points && decoded) notePoint();
  outputOffset += decoded;
  windowEnd += decoded;
  frameSize += decoded;
  setInputPosition(at + length);
  return MORE;
}

/** A legacy frame has no end mark: it ends with the input, or at a number that cannot be a block's size. */
function readLegacyBlock(at: usize, available: usize): i32 {
  const size = usize(load<u32>(at));
  if (available <= 4 && !inputIsLast()) return NEED_INPUT;
  // In an initramfs gzip may come next, and its first bytes pass for a size. Only a last block is short.
  const isGzip = size === GZIP_START && frameSize % LEGACY_BLOCK_SIZE !== 0;
  // The Linux build appends the content's size.
  if (available === 4 && u64(size) === frameSize) setInputPosition(at + 4);
  else if (size && !isGzip && size <= compressBound(LEGACY_BLOCK_SIZE)) return readBlock(at, available);
  phase = Phase.Magic;
  return MORE;
}

function readBareBlock(at: usize, available: usize): i32 {
  if (available > compressBound(LEGACY_BLOCK_SIZE)) return BAD_BLOCK;
  if (!inputIsLast()) return NEED_INPUT;
  const decoded = decodeBlock(at, at + available, windowEnd, windowEnd, windowEnd + LEGACY_BLOCK_SIZE);
  if (decoded < 0) return BAD_BLOCK;
  windowEnd += decoded;
  setInputPosition(at + available);
  return DONE;
}

function readPart(): i32 {
  const at = inputPosition();
  const available = inputEnd() - at;
  if (phase === Phase.Magic) return readMagic(at, available);
  if (phase === Phase.BareBlock) return readBareBlock(at, available);
  if (phase === Phase.Skipping) return skip(at, available);
  if (phase === Phase.LegacyBlocks) return readLegacyBlock(at, available);
  if (available < 4) return NEED_INPUT;
  if (!load<u32>(at)) return readEndMark(at, available);
  return usize(load<u32>(at) & ~UNCOMPRESSED) > maxBlockSize ? BAD_BLOCK : readBlock(at, available);
}

function decodeSome(): i32 {
  const limit = window + WINDOW_SIZE + OUTPUT_PER_STEP;
  if (windowEnd >= limit) {
    const kept = min(windowEnd - frameStart, WINDOW_SIZE);
    memory.copy(window, windowEnd - kept, kept);
    frameStart = window;
    windowEnd = emitted = window + kept;
  }
  let result = MORE;
  for (let parts = 0; result === MORE && parts < PARTS_PER_STEP && windowEnd < limit; parts++) {
    const before = inputPosition();
    result = readPart();
    inputOffset += inputPosition() - before;
  }
  return result;
}

export function step(): i32 {
  if (emitted === windowEnd) status = decodeSome();
  const left = windowEnd - emitted;
  const length = left > 2 * OUTPUT_PER_STEP ? OUTPUT_PER_STEP : left;
  emit(emitted, length);
  emitted += length;
  return emitted === windowEnd ? status : MORE;
}
