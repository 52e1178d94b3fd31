// Lists the matches at a position. Two small tables remember the last place of each two and three bytes. Behind a
// hash of four bytes, earlier places form a chain, newest first, or a binary tree, sorted by the bytes that
// follow and with the newest at the root. Every position must be given in order, or left out for good.
import { allocate } from "../../../core/assembly/kernel";
import { MAX_MATCH } from "../model";
import { farHint } from "./far-matches";
import { bias, commonLength, windowEnd } from "./window";

/** Pairs of a length and a distance, each longer than the one before. */
export const MATCHES: usize = memory.data(8 * (MAX_MATCH + 2), 16);
/** A match this long is taken without looking further. */
export let niceLength: u32 = 0;

const MULTIPLIER: u32 = 0x9e3779b1;
const PAIR_BITS: u32 = 10;
const PAIRS: usize = memory.data(4 << PAIR_BITS, 16);
/** WebAssembly cannot prefetch, so early loads are summed into here to keep them alive. */
const SINK: usize = memory.data(4, 4);

let usesTree = false;
let maxDepth: u32 = 0;
let reach: u32 = 0;
let triples: usize = 0;
let tripleShift: u32 = 0;
let heads: usize = 0;
let headShift: u32 = 0;
let links: usize = 0;
let linkMask: u32 = 0;

export function configureFinder(tree: bool, depth: u32, nice: u32): void {
  usesTree = tree;
  maxDepth = depth;
  niceLength = nice;
}

export function createFinder(size: u32): bool {
  const bits = 32 - clz(size - 1);
  linkMask = (1 << bits) - 1;
  reach = min(size, linkMask);
  tripleShift = 32 - min<u32>(bits, 16);
  headShift = 32 - min(bits, max<u32>(16, bits - 2));
  triples = allocate(4 << (32 - tripleShift));
  heads = allocate(4 << (32 - headShift));
  links = allocate((usesTree ? 8 : 4) << bits);
  return triples !== 0 && heads !== 0 && links !== 0;
}

export function clearFinder(): void {
  memory.fill(PAIRS, 0, 4 << PAIR_BITS);
  memory.fill(triples, 0, 4 << (32 - tripleShift));
  memory.fill(heads, 0, 4 << (32 - headShift));
}

function pairSlot(word: u32): usize {
  return PAIRS + ((((word << 16) * MULTIPLIER) >> (32 - PAIR_BITS)) << 2);
}

function tripleSlot(word: u32): usize {
  return triples + ((((word << 8) * MULTIPLIER) >> tripleShift) << 2);
}

function headSlot(word: u32): usize {
  return heads + (((word * MULTIPLIER) >> headShift) << 2);
}

/** Stores `position` in `slot`, and gives what was there. */
function exchange(slot: usize, position: u32): u32 {
  const previous = load<u32>(slot);
  store<u32>(slot, position);
  return previous;
}

function record(list: usize, length: u32, gap: u32): usize {
  store<u32>(list, length);
  store<u32>(list, gap - 1, 4);
  return list + 8;
}

/** Starts the cache misses of the next few positions. */
function lookAhead(at: usize): void {
  const next = load<u32>(inline.always(headSlot(load<u32>(at, 2))));
  const gap = min(u32(at) + bias - next, reach);
  const node = load<u32>(links + ((next & linkMask) << (usesTree ? 3 : 2)));
  const byte: u32 = load<u8>(at - select<u32>(gap, 0, gap < reach));
  store<u32>(SINK, node + byte + load<u32>(inline.always(headSlot(load<u32>(at, 5)))));
}

/** Makes `at` the root, by splitting the old tree along the search path. Lists matches longer than `longest`. */
function insertInTree(at: usize, root: u32, limit: u32, longest: u32, start: usize): usize {
  const now = u32(at) + bias;
  const nodes = links;
  let list = start;
  let best = longest;
  // Where the next node that sorts before, or after, `at` is to hang, and the prefix known to be shared there.
  let before = nodes + ((now & linkMask) << 3);
  let after = before + 4;
  let sharedBefore: u32 = 0;
  let sharedAfter: u32 = 0;
  let candidate = root;
  for (let depth = maxDepth; depth && now - candidate <= reach; depth--) {
    const other = at - (now - candidate);
    const node = nodes + ((candidate & linkMask) << 3);
    const lesser = load<u32>(node);
    const greater = load<u32>(node, 4);
    const length = inline.always(commonLength(at, other, min(sharedBefore, sharedAfter), limit));
    if (length > best) {
      best = length;
      list = record(list, length, now - candidate);
    }
    if (length === limit) {
      // As far as the tree can tell they are equal, so the newer one takes the other's place.
      store<u32>(before, lesser);
      store<u32>(after, greater);
      return list;
    }
    if (load<u8>(other + length) < load<u8>(at + length)) {
      store<u32>(before, candidate);
      before = node + 4;
      sharedBefore = length;
      candidate = greater;
    } else {
      store<u32>(after, candidate);
      after = node;
      sharedAfter = length;
      candidate = lesser;
    }
  }
  store<u32>(before, 0);
  store<u32>(after, 0);
  return list;
}

function searchChain(at: usize, head: u32, limit: u32, longest: u32, start: usize): usize {
  const now = u32(at) + bias;
  let list = start;
  let best = longest;
  let candidate = head;
  store<u32>(links + ((now & linkMask) << 2), head);
  for (let depth = maxDepth; depth && best < limit && now - candidate <= reach; depth--) {
    const gap = now - candidate;
    const probe = at + max<u32>(best, 3) - 3;
    candidate = load<u32>(links + ((candidate & linkMask) << 2));
    if (load<u32>(probe) !== load<u32>(probe - gap)) continue;
    const length = inline.always(commonLength(at, at - gap, 0, limit));
    if (length > best) {
      best = length;
      list = record(list, length, gap);
    }
  }
  return list;
}

function longestIn(list: usize): u32 {
  return list === MATCHES ? 1 : load<u32>(list - 8);
}

function tryGap(at: usize, gap: u32, limit: u32, list: usize): usize {
  const length = inline.always(commonLength(at, at - gap, 0, limit));
  return length > longestIn(list) ? record(list, length, gap) : list;
}

/** Enters `at`, and fills `MATCHES`. Gives the end of the list. */
export function findMatches(at: usize): usize {
  const available = u32(windowEnd - at);
  if (available < 4) return MATCHES;
  const limit = min(available, niceLength);
  const now = u32(at) + bias;
  const word = load<u32>(at);
  const pairGap = now - exchange(pairSlot(word), now);
  const tripleGap = now - exchange(tripleSlot(word), now);
  const head = exchange(headSlot(word), now);
  inline.always(lookAhead(at));

  let list = MATCHES;
  if (pairGap < tripleGap && pairGap <= reach) list = inline.always(tryGap(at, pairGap, limit, list));
  if (tripleGap <= reach) list = inline.always(tryGap(at, tripleGap, limit, list));
  list = usesTree
    ? inline.always(insertInTree(at, head, limit, longestIn(list), list))
    : searchChain(at, head, limit, longestIn(list), list);

  const fullLimit = min(available, MAX_MATCH);
  if (longestIn(list) === limit) {
    store<u32>(list - 8, commonLength(at, at - load<u32>(list - 4) - 1, limit, fullLimit));
  }
  const farGap = inline.always(farHint(at));
  return farGap ? inline.always(tryGap(at, farGap, fullLimit, list)) : list;
}

/** Enters the positions from `from` up to `to`, without listing their matches. */
export function skipMatches(from: usize, to: usize): void {
  const end = min(to, windowEnd - 3);
  for (let at = from; at < end; at++) {
    const now = u32(at) + bias;
    const word = load<u32>(at);
    store<u32>(pairSlot(word), now);
    store<u32>(tripleSlot(word), now);
    const head = exchange(headSlot(word), now);
    if (usesTree) {
      inline.always(lookAhead(at));
      inline.always(insertInTree(at, head, min(u32(windowEnd - at), niceLength), MAX_MATCH, MATCHES));
    } else store<u32>(links + ((now & linkMask) << 2), head);
  }
}
