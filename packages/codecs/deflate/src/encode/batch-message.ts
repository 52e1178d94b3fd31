import type { Block } from "../block";

/** Many inputs or outputs in one buffer, which can be handed to another thread. */
export interface Batch {
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** For blocks, four each: the lengths of the window and the input, the level, and flags. For outputs, the ends. */
  readonly numbers: number[];
}

/** A worker is first sent the kernel's code, and then batches. */
export type Request = Uint8Array<ArrayBuffer> | Batch;

/** A worker's outputs, with the buffer of the request, which is cheaper to use again than to replace. */
export type Answer = Batch & { readonly spent: ArrayBuffer };

const IS_LAST = 1;
const ALLOWS_TOKENS = 2;
/** Room for nearly any batch. */
const USUAL_SIZE = 320 * 1024;

export function packBlocks(blocks: readonly Block[], spare: ArrayBuffer | undefined): Batch {
  const size = blocks.reduce((sum, { window, input }) => sum + (window?.length ?? 0) + input.length, 0);
  const bytes = new Uint8Array(spare && spare.byteLength >= size ? spare : new ArrayBuffer(Math.max(size, USUAL_SIZE)));
  const numbers: number[] = [];
  let at = 0;
  for (const { window, input, level, isLast, allowsTokens } of blocks) {
    const start = window?.length ?? 0;
    if (window) bytes.set(window, at);
    bytes.set(input, at + start);
    at += start + input.length;
    numbers.push(start, input.length, level, (isLast ? IS_LAST : 0) | (allowsTokens ? ALLOWS_TOKENS : 0));
  }
  return { bytes, numbers };
}

export function* unpackBlocks({ bytes, numbers }: Batch): Generator<Block> {
  for (let index = 0, at = 0; index < numbers.length; index += 4) {
    const start = at + numbers[index];
    const window = bytes.subarray(at, start);
    at = start + numbers[index + 1];
    const flags = numbers[index + 3];
    yield {
      window,
      input: bytes.subarray(start, at),
      level: numbers[index + 2],
      isLast: !!(flags & IS_LAST),
      allowsTokens: !!(flags & ALLOWS_TOKENS),
    };
  }
}
