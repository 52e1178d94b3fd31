import type { Chunks, Extent as EntryExtent, RandomAccessSource, SparseRun } from "@holdall/core";
import { corrupt, EMPTY, readRange } from "@holdall/core/kit";

/** A run of bytes in the image. */
export interface Extent {
  /** `undefined` for a hole, which is not stored and reads as zeros. */
  readonly position: number | undefined;
  readonly length: number;
}

const MAX_ZEROS = 256 * 1024;

/** Adds `extent` to the list, as part of the last one if it continues that. */
export function append(extents: Extent[], extent: Extent): void {
  if (!extent.length) return;
  const last = extents.at(-1);
  if (last && extent.position === (last.position === undefined ? undefined : last.position + last.length)) {
    extents[extents.length - 1] = { position: last.position, length: last.length + extent.length };
  } else extents.push(extent);
}

/** The parts of a file that are stored, or `undefined` if it has no holes. */
export function sparseRunsOf(extents: readonly Extent[]): SparseRun[] | undefined {
  if (extents.every(({ position }) => position !== undefined)) return undefined;
  const runs: SparseRun[] = [];
  let offset = 0;
  for (const { position, length } of extents) {
    if (position !== undefined) runs.push({ offset, size: length });
    offset += length;
  }
  return runs;
}

/** Extents laid end to end, as they make up a file or a partition. */
export class ExtentMap {
  readonly size: number;
  readonly #extents: readonly Extent[];
  readonly #starts: number[] = [];

  constructor(extents: readonly Extent[]) {
    this.#extents = extents;
    let size = 0;
    for (const { length } of extents) {
      this.#starts.push(size);
      size += length;
    }
    this.size = size;
  }

  /** Where the bytes from `offset` lie: up to `length` of them, as far as they are in one extent. */
  #first(offset: number, length: number): Extent {
    let [low, high] = [0, this.#starts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >>> 1;
      if (this.#starts[middle] <= offset) low = middle;
      else high = middle - 1;
    }
    const { position, length: whole } = this.#extents[low];
    const skipped = offset - this.#starts[low];
    return {
      position: position === undefined ? undefined : position + skipped,
      length: Math.min(length, whole - skipped),
    };
  }

  /** Where `length` bytes from `offset` lie in the image. */
  locate(offset: number, length: number): Extent[] {
    if (offset + length > this.size) throw corrupt("An extent lies outside its partition");
    const found: Extent[] = [];
    for (let done = 0; done < length; done += found[found.length - 1].length) {
      found.push(this.#first(offset + done, length - done));
    }
    return found;
  }

  /** The extents' bytes, with random access. */
  over(source: RandomAccessSource): RandomAccessSource {
    return {
      size: this.size,
      remote: source.remote,
      readAt: (offset, wanted) => {
        if (offset >= this.size) return EMPTY;
        const { position, length } = this.#first(offset, wanted);
        if (position === undefined) return new Uint8Array(Math.min(length, MAX_ZEROS));
        return position < source.size ? source.readAt(position, Math.min(length, source.size - position)) : EMPTY;
      },
    };
  }
}

/** The extents' bytes, as a stream. */
export function streamOf(source: RandomAccessSource, extents: readonly Extent[], chunkSize: number): Chunks {
  const [{ position, length } = { position: 0, length: 0 }] = extents;
  if (extents.length < 2 && position !== undefined) return readRange(source, position, position + length, chunkSize);
  const map = new ExtentMap(extents);
  return readRange(map.over(source), 0, map.size, chunkSize);
}

/** Where a file lies, if it is stored in one piece. */
export function wholeExtent(
  source: RandomAccessSource,
  extents: readonly Extent[],
  body: () => Chunks,
): EntryExtent | undefined {
  const [{ position, length } = { position: 0, length: 0 }] = extents;
  return extents.length < 2 && position !== undefined ? { body, source, offset: position, length } : undefined;
}
