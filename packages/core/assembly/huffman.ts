const MAX_SYMBOLS: u32 = 288;

/** `count << 9 | ~symbol`, rarest first. */
const LEAVES: usize = memory.data(MAX_SYMBOLS * 4, 16);
const UNSORTED: usize = memory.data(MAX_SYMBOLS * 4 + 32, 16);
const WEIGHTS: usize = memory.data(MAX_SYMBOLS * 8, 16);
/** Each node's parent, and then its depth. */
const PARENTS: usize = memory.data(MAX_SYMBOLS * 8, 16);

function get(array: usize, index: u32): u32 {
  return load<u32>(array + (index << 2));
}

function set(array: usize, index: u32, value: u32): void {
  store<u32>(array + (index << 2), value);
}

/** A leaf's place is the number of smaller ones. For so few, counting those beats a sort that has to branch. */
function sortLeaves(leafCount: u32): void {
  const end = leafCount << 2;
  v128.store(end, i32x4.splat(i32.MAX_VALUE), UNSORTED);
  for (let group: u32 = 0; group < end; group += 16) {
    const leaves = v128.load(group, UNSORTED);
    let places = i32x4.splat(0);
    for (let at: u32 = 0; at < end; at += 8) {
      places = i32x4.sub(places, i32x4.gt_s(leaves, v128.load_splat<u32>(at, UNSORTED)));
      places = i32x4.sub(places, i32x4.gt_s(leaves, v128.load_splat<u32>(at, UNSORTED + 4)));
    }
    v128.store(group, places, PARENTS);
  }
  for (let i: u32 = 0; i < leafCount; i++) set(LEAVES, get(PARENTS, i), get(UNSORTED, i));
}

/** Huffman's method, with no leaf lighter than `floor`. Gives the greatest depth. */
function buildTree(leafCount: u32, floor: u32): u32 {
  for (let i: u32 = 0; i < leafCount; i++) set(WEIGHTS, i, max(get(LEAVES, i) >> 9, floor));
  const root = leafCount * 2 - 2;
  let leaf: u32 = 0;
  let branch = leafCount;
  for (let node = leafCount; node <= root; node++) {
    let weight: u32 = 0;
    for (let side = 0; side < 2; side++) {
      const takesLeaf =
        u32(leaf < leafCount) & (u32(branch === node) | u32(get(WEIGHTS, leaf) <= get(WEIGHTS, branch)));
      const child = select(leaf, branch, takesLeaf);
      leaf += takesLeaf;
      branch += 1 - takesLeaf;
      weight += get(WEIGHTS, child);
      set(PARENTS, child, node);
    }
    set(WEIGHTS, node, weight);
  }
  set(PARENTS, root, 0);
  for (let node = i32(root) - 1; node >= 0; node--) set(PARENTS, node, get(PARENTS, get(PARENTS, node)) + 1);
  return get(PARENTS, 0);
}

/**
 * Writes a byte to `lengths` for each 32-bit count, which is under 2^22: the length of its code, or 0 for a count of 0.
 * The code is complete, so where fewer than two symbols are used, others get a code too.
 */
export function fitCodeLengths(counts: usize, symbolCount: u32, maxLength: u32, lengths: usize): void {
  let used: u32 = 0;
  for (let symbol: u32 = 0; symbol < symbolCount; symbol++) {
    const count = get(counts, symbol);
    set(UNSORTED, used, (count << 9) | (511 - symbol));
    used += u32(count !== 0) | u32(used + symbolCount - symbol <= 2);
  }
  sortLeaves(used);
  let floor: u32 = 1;
  while (buildTree(used, floor) > maxLength) floor <<= 1;
  memory.fill(lengths, 0, symbolCount);
  for (let i: u32 = 0; i < used; i++) store<u8>(lengths + (~get(LEAVES, i) & 511), get(PARENTS, i));
}
