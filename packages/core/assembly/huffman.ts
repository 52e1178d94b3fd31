const MAX_SYMBOLS: u32 = 288;

/** `count << 9 | ~symbol`, rarest first. */
const LEAVES: usize = memory.data(MAX_SYMBOLS * 4, 16);
const WEIGHTS: usize = memory.data(MAX_SYMBOLS * 8, 16);
/** Each node's parent, and then its depth. */
const PARENTS: usize = memory.data(MAX_SYMBOLS * 8, 16);

function get(array: usize, index: u32): u32 {
  return load<u32>(array + (index << 2));
}

function set(array: usize, index: u32, value: u32): void {
  store<u32>(array + (index << 2), value);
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
 * Writes a byte to `lengths` for each 32-bit count, which is under 2^23: the length of its code, or 0 for a count of 0.
 * The code is complete, so where fewer than two symbols are used, others get a code too.
 */
export function fitCodeLengths(counts: usize, symbolCount: u32, maxLength: u32, lengths: usize): void {
  let used: u32 = 0;
  for (let symbol: u32 = 0; symbol < symbolCount; symbol++) {
    const count = get(counts, symbol);
    if (!count && used + symbolCount - symbol > 2) continue;
    const leaf = (count << 9) | (511 - symbol);
    let at = used++;
    for (; at && get(LEAVES, at - 1) > leaf; at--) set(LEAVES, at, get(LEAVES, at - 1));
    set(LEAVES, at, leaf);
  }
  let floor: u32 = 1;
  while (buildTree(used, floor) > maxLength) floor <<= 1;
  memory.fill(lengths, 0, symbolCount);
  for (let i: u32 = 0; i < used; i++) store<u8>(lengths + (~get(LEAVES, i) & 511), get(PARENTS, i));
}
