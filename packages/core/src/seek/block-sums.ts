// Checksums of the archive file itself. A read from a restart point cannot reach the codec's own checksum, so it
// verifies instead that its input is what the full pass saw.
import { andThen } from "../kit/and-then";
import { concat, EMPTY } from "../kit/bytes";
import { readFully } from "../kit/range";
import type { Chunks, RandomAccessSource } from "../types/bytes";
import { xxh32 } from "./xxh32";

/**
 * Each piece has a hash, seeded with the piece's number. A block's sum is that of its pieces, modulo 2^32. A CRC-32
 * would miss a change in stored data that is followed by its own CRC-32, as in gzip.
 */
export const PIECE_SIZE: number = 32 * 1024;
export const MAX_BLOCK_SIZE: number = 32 * PIECE_SIZE;
/** Past this many, blocks are joined in pairs. */
const MAX_BLOCKS = 2 ** 18;

export interface Sums {
  /** How many bytes of the file they cover. */
  readonly size: number;
  readonly blockSize: number;
  readonly sums: ArrayLike<number>;
}

/** Takes the sums of a file as it goes by. */
export class BlockSums {
  #size = 0;
  #blockSize = PIECE_SIZE;
  #sums: number[] = [];
  /** The start of the next piece. */
  #held: Uint8Array[] = [];
  #heldLength = 0;

  #addHeld(): void {
    if (this.#size === this.#blockSize * MAX_BLOCKS && this.#blockSize < MAX_BLOCK_SIZE) {
      this.#sums = this.#sums.flatMap((sum, at, sums) => (at % 2 ? [] : (sum + sums[at + 1]) >>> 0));
      this.#blockSize *= 2;
    }
    const block = Math.floor(this.#size / this.#blockSize);
    const piece = this.#held.length === 1 ? this.#held[0] : concat(this.#held);
    this.#sums[block] = ((this.#sums[block] ?? 0) + xxh32(piece, this.#size / PIECE_SIZE)) >>> 0;
    this.#size += piece.length;
    this.#held = [];
    this.#heldLength = 0;
  }

  async *over(chunks: Chunks): Chunks {
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length; ) {
        const part = chunk.subarray(at, at + PIECE_SIZE - this.#heldLength);
        at += part.length;
        this.#held.push(part);
        this.#heldLength += part.length;
        if (this.#heldLength === PIECE_SIZE) this.#addHeld();
      }
      yield chunk;
    }
  }

  /** The sums of all that has gone by. Nothing more may, after this. */
  finish(): Sums {
    if (this.#heldLength) this.#addHeld();
    return { size: this.#size, blockSize: this.#blockSize, sums: this.#sums };
  }
}

/** `source`, read in whole blocks that must have their sums. `mismatch` makes the error for one that has not. */
export function checkedSource(source: RandomAccessSource, known: Sums, mismatch: () => Error): RandomAccessSource {
  const { size, blockSize, sums } = known;
  let latest: Uint8Array = EMPTY;
  let latestStart = 0;
  const verify = (bytes: Uint8Array, start: number) => {
    for (let block = 0; block < bytes.length; block += blockSize) {
      let sum = 0;
      for (let at = block; at < Math.min(block + blockSize, bytes.length); at += PIECE_SIZE) {
        sum += xxh32(bytes.subarray(at, at + PIECE_SIZE), (start + at) / PIECE_SIZE);
      }
      if (sum >>> 0 !== sums[(start + block) / blockSize]) throw mismatch();
    }
    latest = bytes;
    latestStart = start;
  };
  return {
    size,
    remote: source.remote,
    readAt(position, length) {
      const cut = () => latest.subarray(position - latestStart, position - latestStart + length);
      if (position >= size) return EMPTY;
      if (position >= latestStart && position < latestStart + latest.length) return cut();
      const start = position - (position % blockSize);
      const end = Math.min(size, Math.ceil((position + length) / blockSize) * blockSize);
      return andThen(readFully(source, start, end - start), (bytes) => {
        verify(bytes, start);
        return cut();
      });
    },
  };
}
