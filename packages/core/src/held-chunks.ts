import { concat } from "./kit/bytes";

/** Chunks in memory that can be read as one run of bytes. Joining them all would hold a page's main thread. */
export class HeldChunks {
  readonly chunks: Uint8Array[] = [];
  /** Where each chunk ends. */
  readonly #ends: number[] = [];

  add(chunk: Uint8Array): void {
    this.chunks.push(chunk);
    this.#ends.push((this.#ends.at(-1) ?? 0) + chunk.length);
  }

  /** Gives fewer than `length` bytes only at the end. */
  read(position: number, length: number): Uint8Array {
    const ends = this.#ends;
    let index = 0;
    for (let after = ends.length; index < after; ) {
      const middle = (index + after) >> 1;
      if (ends[middle] > position) after = middle;
      else index = middle + 1;
    }
    const pieces: Uint8Array[] = [];
    for (let start = ends[index - 1] ?? 0; index < ends.length && start < position + length; start = ends[index++]) {
      pieces.push(this.chunks[index].subarray(Math.max(0, position - start), position + length - start));
    }
    return pieces.length === 1 ? pieces[0] : concat(pieces);
  }
}
