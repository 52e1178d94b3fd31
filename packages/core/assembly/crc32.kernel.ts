// The hot loop of src/node/folded-crc32.ts. It runs in one call, so it has no use for the stepping protocol.

const MEMORY: usize = memory.data(48 * 1024, 64);

export function memoryStart(): usize {
  return MEMORY;
}

/** Adds to each 16 bytes from `target` on those that are 145, 183, 211 and 300 times as many before `source`. */
export function fold(target: usize, source: usize, length: usize): void {
  let oldest = source - 300 * 16;
  for (let at = target, end = target + length; at < end; at += 16, oldest += 16) {
    const near = v128.xor(v128.load(oldest, MEMORY + 155 * 16), v128.load(oldest, MEMORY + 117 * 16));
    const far = v128.xor(v128.load(oldest, MEMORY + 89 * 16), v128.load(oldest, MEMORY));
    v128.store(at, v128.xor(v128.load(at, MEMORY), v128.xor(near, far)), MEMORY);
  }
}
