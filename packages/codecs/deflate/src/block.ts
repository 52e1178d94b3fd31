import type { MaybePromise } from "@holdall/core";

/** Blocks are compressed apart, each primed with the window before it, so they can be done in parallel. */
export const BLOCK_SIZE: number = 256 * 1024;
/** How far back a match can reach (RFC 1951, 2). */
export const WINDOW_SIZE: number = 32 * 1024;

/** A piece of input that is compressed on its own. It may become several of RFC 1951's blocks. */
export interface Block {
  /** At most `BLOCK_SIZE`. */
  readonly input: Uint8Array;
  /** The bytes before it, which matches may reach back into. At most `WINDOW_SIZE`. */
  readonly window: Uint8Array | undefined;
  readonly level: number;
  /** Ends the stream. Any other block ends on a byte boundary, so that the next can be appended. */
  readonly isLast: boolean;
  /** If the block has few literals and matches, the kernel may give `TOKENS_MARK` and those, four bytes each. */
  readonly allowsTokens?: boolean;
}

/** No deflate block starts with this byte. */
export const TOKENS_MARK = 0xff;
/** The `level` of a block whose `input` is tokens that the kernel gave. */
export const TOKEN_LEVEL = 10;

/** Works on one block at a time. */
export interface Encoder {
  begin(block: Block): void;
  /** Does a few milliseconds of work at most. The last step gives the output, which holds until the next `begin`. */
  step(): Uint8Array | undefined;
}

/** Compresses a block, with the help of up to `concurrency` threads. Calls may overlap. */
export type BlockDeflater = (block: Block, concurrency: number) => MaybePromise<Uint8Array>;
