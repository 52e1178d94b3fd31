// The block being parsed: what a match finder reads, and the sequences and literals that it adds.
import { clearLater } from "../../../../core/assembly/clearing";
import { allocate } from "../../../../core/assembly/kernel";
import { extraBits, highestBit, LITERAL_LENGTH, MATCH_LENGTH, MAX_BLOCK_SIZE, MIN_MATCH } from "../format";

/** No match is sought this close to a block's end, so that hashes read only its own bytes. */
export const TAIL: u32 = 8;

@unmanaged
export class Sequence {
  literalLength: u32;
  /** The match length less MIN_MATCH. */
  matchExcess: u32;
  /** 1 to 3 for a repeated offset, else the offset plus 3. */
  offsetValue: u32;
  literalCode: u8;
  offsetCode: u8;
  matchCode: u8;
}

export const SEQUENCE_SIZE: u32 = 16;

/** The last three offsets. 0 stands for one that an earlier part of the frame left, which is not known here. */
@unmanaged
export class Repeats {
  first: u32;
  second: u32;
  third: u32;

  @inline assign(first: u32, second: u32, third: u32): void {
    this.first = first;
    this.second = second;
    this.third = third;
  }

  @inline copyFrom(other: Repeats): void {
    this.assign(other.first, other.second, other.third);
  }

  /** The Offset_Value for `offset`. Without literals, the first repeat cannot be meant, so the numbers shift. */
  @inline valueOf(offset: u32, hasLiterals: bool): u32 {
    if (offset === this.first && hasLiterals) return 1;
    if (offset === this.second) return 1 + u32(hasLiterals);
    if (offset === this.third) return 2 + u32(hasLiterals);
    return offset === this.first - 1 && !hasLiterals ? 3 : offset + 3;
  }

  /** Becomes `before` as it is once `offset` has been used. */
  @inline follow(before: Repeats, offset: u32, hasLiterals: bool): void {
    if (offset === before.first && hasLiterals) this.copyFrom(before);
    else this.assign(offset, before.first, offset === before.second ? before.third : before.second);
  }
}

@unmanaged
class Block {
  /** The first byte that a match may refer to, and the end of all the input. */
  dataStart: usize;
  dataEnd: usize;
  window: u32;
  end: usize;
  /** Where to look for the next match. */
  cursor: usize;
  /** The first byte that is in no sequence yet. */
  anchor: usize;
  literalsStart: usize;
  literalsEnd: usize;
  sequencesStart: usize;
  sequencesEnd: usize;
}

export const block: Block = changetype<Block>(memory.data(offsetof<Block>(), 4));
export const repeats: Repeats = changetype<Repeats>(memory.data(offsetof<Repeats>(), 4));

const LITERAL_CODES: usize = memory.data(64);
const MATCH_CODES: usize = memory.data(128);

function tabulateCodes(field: i32, table: usize, length: i32): void {
  for (let code = 0, value = 0; value < length; code++) {
    for (let left = 1 << extraBits(field, code); left; left--) store<u8>(table + value++, code);
  }
}

export function literalCodeOf(length: u32): i32 {
  return length < 64 ? i32(load<u8>(length, LITERAL_CODES)) : highestBit(length) + 19;
}

export function matchCodeOf(excess: u32): i32 {
  return excess < 128 ? i32(load<u8>(excess, MATCH_CODES)) : highestBit(excess) + 36;
}

/** False without memory. */
export function createBlock(): bool {
  tabulateCodes(LITERAL_LENGTH, LITERAL_CODES, 64);
  tabulateCodes(MATCH_LENGTH, MATCH_CODES, 128);
  repeats.assign(0, 0, 0);
  block.literalsStart = allocate(MAX_BLOCK_SIZE + 16);
  block.sequencesStart = allocate((MAX_BLOCK_SIZE / MIN_MATCH + 1) * SEQUENCE_SIZE);
  return block.literalsStart !== 0 && block.sequencesStart !== 0;
}

export function startBlock(start: usize, end: usize): void {
  block.cursor = block.anchor = start;
  block.end = end;
  block.literalsEnd = block.literalsStart;
  block.sequencesEnd = block.sequencesStart;
}

/** The lowest address that a match at `position`, or before it, may refer to. */
export function reachFrom(position: usize): usize {
  return position - min(u32(position - block.dataStart), block.window);
}

/** Takes the bytes from the anchor up to `end` as literals, and gives their number. */
export function addLiterals(end: usize): u32 {
  const from = block.anchor;
  const to = block.literalsEnd;
  const length = u32(end - from);
  v128.store(to, v128.load(from));
  for (let at: u32 = 16; at < length; at += 16) v128.store(to + at, v128.load(from + at));
  block.literalsEnd = to + length;
  return length;
}

/** Adds the match at `start`, with the literals before it. */
export function addMatch(start: usize, offset: u32, length: u32): Sequence {
  const sequence = changetype<Sequence>(block.sequencesEnd);
  const literalLength = inline.always(addLiterals(start));
  sequence.literalLength = literalLength;
  sequence.matchExcess = length - MIN_MATCH;
  sequence.offsetValue = repeats.valueOf(offset, literalLength !== 0);
  repeats.follow(repeats, offset, literalLength !== 0);
  block.sequencesEnd += SEQUENCE_SIZE;
  block.anchor = start + length;
  return sequence;
}

/** How many bytes from `position` up to `end` are the same as those at `earlier`. */
export function commonLength(position: usize, earlier: usize, end: usize): u32 {
  const limit = u32(end - position);
  let length: u32 = 0;
  do {
    const differences = i8x16.bitmask(i8x16.eq(v128.load(position + length), v128.load(earlier + length))) ^ 0xffff;
    if (differences) return min(length + u32(ctz(differences)), limit);
    length += 16;
  } while (length < limit);
  return limit;
}

/** How far a match at `position` also holds for the literals before it. */
export function commonLengthBefore(position: usize, offset: u32): u32 {
  const first = max(block.anchor, block.dataStart + offset);
  let start = position;
  while (start > first && load<u8>(start - 1) === load<u8>(start - 1 - offset)) start--;
  return u32(position - start);
}

/** Whether the four bytes at `position` repeat those `offset` before, where 0 is no offset. */
export function repeatsAt(position: usize, offset: u32): bool {
  return load<u32>(position) === load<u32>(position - offset) && offset !== 0;
}

const HASH_MULTIPLIER: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;

/** The multiplier with which `hashAt` sees only the first `length` bytes. */
export function hasherFor(length: u32): u64 {
  return HASH_MULTIPLIER << u64(64 - (length << 3));
}

export function hashAt(position: usize, hasher: u64, bits: u32): u32 {
  return u32((load<u64>(position) * hasher) >> u64(0 - bits));
}

/** Zeroed memory, or 0. */
export function allocateCleared(size: usize): usize {
  const start = allocate(size);
  if (start) clearLater(start, size);
  return start;
}
