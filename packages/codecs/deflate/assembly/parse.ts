// Turns bytes into literals and matches. A match is `distance << 16 | length`.
import { LINKS } from "./chains";
import { LENGTH_BIAS, lengthBase, MAX_INPUT, MAX_MATCH, NO_DISTANCE, SYMBOLS, WINDOW_SIZE } from "./format";

/** Comparing may read a match's length past the end. */
export const TEXT: usize = memory.data(WINDOW_SIZE + MAX_INPUT + 512, 64);
/** For each length, where its symbol's count is. */
const COUNT_OF_LENGTH: usize = memory.data((MAX_MATCH + 1) * 2, 16);

/** By level: how many candidates are tried, and the length under which a match may give way to one a byte later. */
const TRIES: usize = memory.data<u8>([0, 1, 2, 5, 5, 10, 22, 48, 96, 200]);
const LAZY_BELOW: usize = memory.data<u8>([0, 0, 0, 0, 16, 32, 64, 255, 255, 255]);
/** In eighths of a bit: what a match costs, where each leading zero of its distance takes off a bit. */
const MATCH_COST: i32 = 168;
/** By level: how much more the later match must be worth. With few tries, a small gain is mostly luck. */
const COST_OF_WAITING: usize = memory.data<u8>([0, 64, 64, 64, 4, 4, 4, 4, 4, 4]);
/** Where a literal costs this much, a short match may give way at any level. That saves up to 6% on floats. */
const DEAR_LITERAL: u32 = 48;
const SHORT_MATCH: u32 = 5;
/** Worth less than any real one. */
const NO_MATCH: u32 = 0x80000000;

let level: u32 = 0;
export let parsedTo: u32 = 0;

export function startParse(at: u32, chosenLevel: u32): void {
  parsedTo = at;
  level = chosenLevel;
  if (load<u16>(COUNT_OF_LENGTH, MAX_MATCH * 2)) return;
  for (let length: u32 = 3, symbol: u32 = 257; length <= MAX_MATCH; length++) {
    if (length === lengthBase(symbol + 1)) symbol++;
    store<u16>(length << 1, symbol << 2, COUNT_OF_LENGTH);
  }
}

/** Roughly the eighths of a bit saved: a literal for each byte, less a bit for each doubling of the distance. */
function worth(match: u32, literalCost: u32): i32 {
  return i32((match & 0xffff) * literalCost + 8 * clz(match));
}

function isRun(bytes: u32): bool {
  return bytes === rotl(bytes, 8);
}

function commonLength(here: u32, there: u32): u32 {
  let length: u32 = 0;
  let same: u32;
  do {
    same = ctz(~u32(i8x16.bitmask(i8x16.eq(v128.load(here + length, TEXT), v128.load(there + length, TEXT)))));
    length += same;
  } while (same === 16 && length < MAX_MATCH);
  return length;
}

/**
 * The better of `found` and any match at `at` that is longer than `length`. Such a match must go on where the last one
 * failed, so the chain that is followed is that of the bytes there: it is far shorter than that of the first bytes.
 * If those bytes are all alike, their chain is long, and that of the place where their run starts is followed instead.
 */
function search(at: u32, longest: u32, length: u32, tries: u32, found: u32, literalCost: u32): u32 {
  const oldest = i32(max(at, WINDOW_SIZE) - WINDOW_SIZE);
  const head = load<u32>(at, TEXT);
  let there = i32(at);
  while (length < longest) {
    const tail = load<u32>(at + length - 3, TEXT);
    let anchor = length - 3;
    // The last match lies on the chain of any earlier anchor, and nothing nearer can be longer.
    if (!isRun(tail)) there = at;
    else while (anchor && isRun(load<u32>(at + anchor, TEXT))) anchor--;
    const links = LINKS + (anchor << 2);
    let common: u32 = 0;
    do {
      there += ~load<u16>(links + (there << 2));
      if (there < oldest || !tries--) return found;
      if ((load<u32>(there + length - 3, TEXT) ^ tail) | (load<u32>(there, TEXT) ^ head)) continue;
      common = inline.always(commonLength(at, there));
    } while (common <= length);
    length = min(common, longest);
    const match = ((at - there) << 16) | length;
    found = select(match, found, worth(match, literalCost) > worth(found, literalCost));
  }
  return found;
}

function count(counter: usize): void {
  store<u32>(counter, load<u32>(counter) + 1);
}

function putLiteral(token: usize, byte: u32, counts: usize): void {
  store<u32>(token, byte | (NO_DISTANCE << 9));
  count(counts + (byte << 2));
}

function putMatch(token: usize, match: u32, counts: usize): void {
  const length = match & 0xffff;
  const offset = (match >> 16) - 1;
  const extraBits = 30 - clz(offset | 2);
  const symbol = (extraBits << 1) + (offset >> extraBits);
  store<u32>(token, ((offset & ((1 << extraBits) - 1)) << 16) | (symbol << 9) | (length + LENGTH_BIAS));
  count(counts + load<u16>(length << 1, COUNT_OF_LENGTH));
  count(counts + ((SYMBOLS + symbol) << 2));
}

/** Adds tokens from `token` until about `tokenLimit`, and gives their end. `literalCost` is in eighths of a bit. */
export function parse(end: u32, token: usize, tokenLimit: usize, counts: usize, literalCost: u32): usize {
  const tries = u32(load<u8>(level, TRIES));
  const lazyBelow = max(u32(load<u8>(level, LAZY_BELOW)), literalCost < DEAR_LITERAL ? 0 : SHORT_MATCH);
  const costOfWaiting = i32(load<u8>(level, COST_OF_WAITING));
  let at = parsedTo;
  for (; at < end && token < tokenLimit; token += 4) {
    const longest = min(end - at, MAX_MATCH);
    const nearest = u32(load<u16>(at << 2, LINKS + 2)) + 1;
    const bytes = load<u32>(at, TEXT);
    const from = at - min(nearest, at);
    let match: u32 = 0;
    if (u32(nearest <= min(at, WINDOW_SIZE)) & u32(!((load<u32>(from, TEXT) ^ bytes) << 8)) & u32(longest > 2)) {
      const length = min(inline.always(commonLength(at, from)), longest);
      match = inline.always(search(at, longest, length, tries, (nearest << 16) | length, literalCost));
      match = select(match, 0, worth(match, literalCost) > MATCH_COST);
    }
    if (!match) {
      inline.always(putLiteral(token, bytes & 255, counts));
      at++;
      continue;
    }
    for (; (match & 0xffff) < lazyBelow; token += 4) {
      const toBeat = max((match & 0xffff) - 1, 3);
      const next = inline.always(search(at + 1, min(end - at - 1, MAX_MATCH), toBeat, tries, NO_MATCH, literalCost));
      if (worth(next, literalCost) - worth(match, literalCost) <= costOfWaiting) break;
      inline.always(putLiteral(token, load<u8>(at++, TEXT), counts));
      match = next;
    }
    inline.always(putMatch(token, match, counts));
    at += match & 0xffff;
  }
  parsedTo = at;
  return token;
}

/** Like `parse`, for a text that holds tokens already. */
export function copyTokens(end: u32, token: usize, tokenLimit: usize, counts: usize): usize {
  for (; parsedTo < end && token < tokenLimit; parsedTo += 4, token += 4) {
    const copied = load<u32>(parsedTo, TEXT);
    const value = copied & 511;
    store<u32>(token, copied);
    if (value < 256) count(counts + (value << 2));
    else {
      count(counts + load<u16>((value - LENGTH_BIAS) << 1, COUNT_OF_LENGTH));
      count(counts + ((SYMBOLS + ((copied >> 9) & 31)) << 2));
    }
  }
  return token;
}
