// Where earlier bytes are looked up. Two small tables hold the last position of each two and three bytes. A hash of
// four bytes leads to the newest of a chain or tree, whose links are kept in a ring.
import { clearLater } from "../../../../core/assembly/clearing";
import { allocate } from "../../../../core/assembly/kernel";

const MULTIPLIER: u32 = 0x9e3779b1;
const PAIR_BITS: u32 = 10;
const PAIRS: usize = memory.data(4 << PAIR_BITS, 16);

/** The longest gap whose links are still in the ring. */
export let reach: u32 = 0;
export let links: usize = 0;
export let linkMask: u32 = 0;
let triples: usize = 0;
let tripleShift: u32 = 0;
let heads: usize = 0;
let headShift: u32 = 0;

/** `lead` is how far ahead of a search its links may be overwritten. */
export function createTables(size: u32, linkSize: u32, lead: u32): bool {
  // A large ring gives up a little reach, rather than double.
  const bits = 32 - clz(size < lead << 8 ? size + lead : size - 1);
  linkMask = (1 << bits) - 1;
  reach = min(size, linkMask - lead);
  tripleShift = 32 - min<u32>(bits, 16);
  // Strangers that share a hash cost a chain more than they cost a tree.
  headShift = 32 - min(bits, max<u32>(16, bits - (linkSize >> 2)));
  triples = allocate(4 << (32 - tripleShift));
  heads = allocate(4 << (32 - headShift));
  links = allocate(linkSize << bits);
  return triples !== 0 && heads !== 0 && links !== 0;
}

export function clearTables(): void {
  memory.fill(PAIRS, 0, 4 << PAIR_BITS);
  memory.fill(triples, 0, 4 << (32 - tripleShift));
  clearLater(heads, 4 << (32 - headShift));
}

export function pairSlot(word: u32): usize {
  return PAIRS + ((((word << 16) * MULTIPLIER) >> (32 - PAIR_BITS)) << 2);
}

export function tripleSlot(word: u32): usize {
  return triples + ((((word << 8) * MULTIPLIER) >> tripleShift) << 2);
}

export function headSlot(word: u32): usize {
  return heads + (((word * MULTIPLIER) >> headShift) << 2);
}

/** Stores `position` in `slot`, and gives what was there. */
export function exchange(slot: usize, position: u32): u32 {
  const previous = load<u32>(slot);
  store<u32>(slot, position);
  return previous;
}
