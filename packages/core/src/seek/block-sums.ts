// Checksums of the archive file itself. A read from a restart point cannot reach the codec's own checksum, so it
// verifies instead that its input is what the full pass saw.
import { andThen } from "../kit/and-then";
import { EMPTY } from "../kit/bytes";
import { crc32 } from "../kit/crc32";
import { readFully } from "../kit/range";
import type { Chunks, RandomAccessSource } from "../types/bytes";

/** Each piece has a CRC-32 that starts from the piece's number. A block's sum is that of its pieces, modulo 2^32. */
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
export class BlockSums implements Sums {
  size = 0;
  blockSize: number = PIECE_SIZE;
  sums: number[] = [];
  /** The CRC-32 so far of the piece that `size` lies in. It is already part of the last sum. */
  #crc = 0;

  #add(bytes: Uint8Array): void {
    if (this.size === this.blockSize * MAX_BLOCKS && this.blockSize < MAX_BLOCK_SIZE) {
      this.sums = this.sums.flatMap((sum, at, sums) => (at % 2 ? [] : (sum + sums[at + 1]) >>> 0));
      this.blockSize *= 2;
    }
    const block = Math.floor(this.size / this.blockSize);
    const isNew = this.size % PIECE_SIZE === 0;
    const others = (this.sums[block] ?? 0) - (isNew ? 0 : this.#crc);
    this.#crc = crc32(bytes, isNew ? (this.size / PIECE_SIZE) >>> 0 : this.#crc);
    this.sums[block] = (others + this.#crc) >>> 0;
    this.size += bytes.length;
  }

  async *over(chunks: Chunks): Chunks {
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length; ) {
        const end = at + PIECE_SIZE - (this.size % PIECE_SIZE);
        this.#add(chunk.subarray(at, end));
        at = end;
      }
      yield chunk;
    }
  }
}

/** `source`, read in whole blocks that must have their sums. `mismatch` makes the error for one that has not. */
export function checkedSource(source: RandomAccessSource, known: Sums, mismatch: () => Error): RandomAccessSource {
  let latest: Uint8Array = EMPTY;
  let latestStart = 0;
  const verify = (bytes: Uint8Array, start: number) => {
    const { blockSize, sums } = known;
    for (let block = 0; block < bytes.length; block += blockSize) {
      let sum = 0;
      for (let at = block; at < Math.min(block + blockSize, bytes.length); at += PIECE_SIZE) {
        sum += crc32(bytes.subarray(at, at + PIECE_SIZE), ((start + at) / PIECE_SIZE) >>> 0);
      }
      if (sum >>> 0 !== sums[(start + block) / blockSize]) throw mismatch();
    }
    latest = bytes;
    latestStart = start;
  };
  return {
    get size() {
      return known.size;
    },
    remote: source.remote,
    readAt(position, length) {
      const { size, blockSize } = known;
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
