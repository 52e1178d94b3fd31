// Finds long repeats anywhere in the dictionary, so that the costly finder need only cover its recent part.
//
// One position in eight is an anchor, chosen by its content, so a repeat has its anchors where its source has.
// Anchors are hashed into a table without chains. A scan runs ahead of the parser, extends each hit both ways,
// and leaves its distance as a hint at every position that it covers.
import { clearLater } from "../../../../core/assembly/clearing";
import { allocate } from "../../../../core/assembly/kernel";
import { bias, commonLength, cursor, windowEnd, windowStart } from "./window";

const HASHED_LENGTH: u32 = 12;
/** More than a step's span and the parser's overshoot. */
const HINT_COUNT: u32 = 1 << 17;

let table: usize = 0;
let tableBits: u32 = 0;
let hints: usize = 0;
let reach: u32 = 0;
/** The position up to which anchors are in the table. */
let scanned: u32 = 0;

/** A `dictionarySize` of 0 turns the search off. */
export function createFarMatches(dictionarySize: u32): bool {
  reach = dictionarySize;
  hints = 0;
  if (!reach) return true;
  tableBits = 32 - clz(reach - 1) - 3;
  table = allocate(4 << tableBits);
  hints = allocate(HINT_COUNT << 2);
  return table !== 0 && hints !== 0;
}

export function clearFarMatches(): void {
  if (!hints) return;
  clearLater(table, 4 << tableBits);
  memory.fill(hints, 0, HINT_COUNT << 2);
  scanned = u32(cursor) + bias;
}

function hintAt(at: usize): usize {
  return hints + (((u32(at) + bias) & (HINT_COUNT - 1)) << 2);
}

/** How far back a long repeat of the bytes at `at` lies, or 0. */
export function farHint(at: usize): u32 {
  return hints ? load<u32>(hintAt(at)) : 0;
}

const BATCH: u32 = 1024;
const ANCHORS: usize = memory.data((BATCH + 1) * 4, 16);
const GAPS: usize = memory.data(BATCH * 4, 16);

/** Enters the anchors of one batch, and lists them with the gap to their last occurrence. Gives the list's size. */
function enterAnchors(from: usize, to: usize): usize {
  let size: usize = 0;
  for (let at = from; at < to; at++) {
    store<usize>(ANCHORS + size, at);
    size += u32(load<u32>(at) * 0x2f0b4c47 + 0x40000000 < 1 << 29) << 2;
  }
  // No branch depends on the table here, so its cache misses overlap.
  for (let item: usize = 0; item < size; item += 4) {
    const at = load<usize>(ANCHORS + item);
    const hash = load<u64>(at) * 0x1f3d5b79a1c3e5 + load<u64>(at + HASHED_LENGTH - 8) * 0x9e3779b97f4a7;
    const slot = table + (u32(hash >> (64 - tableBits)) << 2);
    store<u32>(GAPS + item, u32(at) + bias - load<u32>(slot));
    store<u32>(slot, u32(at) + bias);
  }
  return size;
}

function leaveHints(size: usize, limit: usize, hintedUpTo: usize): usize {
  let covered = hintedUpTo;
  for (let item: usize = 0; item < size; item += 4) {
    let at = load<usize>(ANCHORS + item);
    const gap = load<u32>(GAPS + item);
    if (gap > reach || at + HASHED_LENGTH <= covered || load<u64>(at) !== load<u64>(at - gap)) continue;
    covered = at + commonLength(at, at - gap, 0, u32(limit - at));
    while (at > cursor && at - gap > windowStart && load<u8>(at - 1) === load<u8>(at - gap - 1)) at--;
    for (; at + 4 < covered; at++) store<u32>(hintAt(at), gap);
  }
  return covered;
}

/** Scans up to `end`. History needs no hints. */
export function scanFarMatches(end: usize, wantsHints: bool): void {
  if (!hints) return;
  const from: usize = scanned - bias;
  const limit = min(end, windowEnd);
  if (wantsHints) for (let at = from; at < limit; at++) store<u32>(hintAt(at), 0);
  const lastAnchor = min(limit, windowEnd - HASHED_LENGTH);
  let covered: usize = 0;
  for (let at = from; at < lastAnchor; at += BATCH) {
    const size = enterAnchors(at, min(at + BATCH, lastAnchor));
    if (wantsHints) covered = leaveHints(size, limit, covered);
  }
  scanned = u32(max(from, limit)) + bias;
}
