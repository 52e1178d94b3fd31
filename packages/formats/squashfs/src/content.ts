import type { Chunks, MaybePromise, SparseRun } from "@holdall/core";
import { corrupt, mapInOrder, readFully, takeLease } from "@holdall/core/kit";
import { decodeBlock, type Image } from "./image";

/** In a block's size word. The other bits are the stored size, which is 0 for a block of zeros. */
const UNCOMPRESSED = 1 << 24;
/** The most that decoded fragments may take: 4 of the largest, or 32 of the usual size. */
const FRAGMENT_CACHE_SIZE = 4 * 1024 * 1024;
const BLOCKS_PER_THREAD = 2;
/** So many files in the process decode several blocks at once. */
const FILES_AHEAD = { resource: "squashfs/files-ahead", limit: 4 };

interface StoredBlock {
  readonly position: number;
  readonly sizeWord: number;
}

/** The end of a file, or all of a small one, in a fragment: a block that files share. */
interface Tail extends StoredBlock {
  readonly offset: number;
  readonly size: number;
}

/** Where a file's content is. */
export interface FileLayout {
  readonly size: number;
  /** The position of the first block. The others follow with no gaps. */
  readonly start: number;
  /** A size word of four bytes for each block. */
  readonly blocks: DataView | undefined;
  readonly tail: Tail | undefined;
}

interface FileBlock extends StoredBlock {
  /** Where it belongs in the file. */
  readonly offset: number;
  readonly size: number;
}

const storedSizeOf = ({ sizeWord }: StoredBlock) => (sizeWord & ~UNCOMPRESSED) >>> 0;

function* blocksIn({ start, size, blocks }: FileLayout, blockSize: number): Generator<FileBlock> {
  for (let index = 0, position = start; blocks && index * 4 < blocks.byteLength; index++) {
    const offset = index * blockSize;
    const sizeWord = blocks.getUint32(index * 4, true);
    const block = { position, sizeWord, offset, size: Math.min(blockSize, size - offset) };
    yield block;
    position += storedSizeOf(block);
  }
}

/** How many bytes a file's own blocks take in the image, and its stored runs if it has holes. */
export function measure(layout: FileLayout, blockSize: number): { stored: number; sparse: SparseRun[] | undefined } {
  const runs: { offset: number; size: number }[] = [];
  const addRun = (offset: number, size: number) => {
    const last = runs.at(-1);
    if (last && last.offset + last.size === offset) last.size += size;
    else runs.push({ offset, size });
  };
  let stored = 0;
  let hasHoles = false;
  for (const block of blocksIn(layout, blockSize)) {
    stored += storedSizeOf(block);
    if (storedSizeOf(block)) addRun(block.offset, block.size);
    else hasHoles = true;
  }
  if (layout.tail) addRun(layout.size - layout.tail.size, layout.tail.size);
  return { stored, sparse: hasHoles ? runs : undefined };
}

/** A copy, as callers may keep it, and the fragment serves other files too. */
function cutOut(fragment: Uint8Array, { offset, size }: Tail): Uint8Array {
  if (offset + size > fragment.length) throw corrupt("A file lies outside its SquashFS fragment");
  return new Uint8Array(fragment.subarray(offset, offset + size));
}

/** Reads the files of one image. */
export class Contents {
  readonly #image: Image;
  /** By position, the least recently used first. A promise stands for one that is being decoded. */
  readonly #fragments = new Map<number, MaybePromise<Uint8Array>>();

  constructor(image: Image) {
    this.#image = image;
  }

  #readStored(block: StoredBlock): MaybePromise<Uint8Array> {
    const { source, blockSize } = this.#image;
    const length = storedSizeOf(block);
    if (length > blockSize) throw corrupt("A SquashFS block has an invalid size");
    if (block.position + length > source.size) throw corrupt("A SquashFS block lies outside the image");
    return readFully(source, block.position, length, "a SquashFS block");
  }

  /** `size` is left out for a fragment, as the image does not state it. */
  async #decode(block: StoredBlock, stored: MaybePromise<Uint8Array>, size?: number): Promise<Uint8Array> {
    if (block.sizeWord & UNCOMPRESSED) return stored;
    return decodeBlock(this.#image, await stored, size ?? this.#image.blockSize, size !== undefined);
  }

  async #fragmentOf(tail: Tail): Promise<Uint8Array> {
    const fragments = this.#fragments;
    const { position } = tail;
    const fragment = fragments.get(position) ?? this.#decode(tail, this.#readStored(tail));
    fragments.delete(position);
    fragments.set(position, fragment);
    const [oldest] = fragments.keys();
    if (fragments.size * this.#image.blockSize > FRAGMENT_CACHE_SIZE) fragments.delete(oldest);
    try {
      const bytes = await fragment;
      if (fragments.has(position)) fragments.set(position, bytes);
      return bytes;
    } catch (error) {
      fragments.delete(position);
      throw error;
    }
  }

  async *#storedBlocks(layout: FileLayout): AsyncGenerator<[FileBlock, Uint8Array | undefined]> {
    for (const block of blocksIn(layout, this.#image.blockSize)) {
      yield [block, storedSizeOf(block) ? await this.#readStored(block) : undefined];
    }
  }

  async *#stream(layout: FileLayout): Chunks {
    const { context, codecId, blockSize } = this.#image;
    // Only `decodeBuffer` takes blocks this small to other threads. Without it, more at once just take more decoders.
    const goesAhead = layout.size > blockSize && (await context.codec(codecId)).decodeBuffer;
    const lease = goesAhead ? takeLease(context, FILES_AHEAD) : undefined;
    try {
      yield* mapInOrder(
        this.#storedBlocks(layout),
        lease ? context.concurrency * BLOCKS_PER_THREAD : 1,
        async ([block, stored]) => {
          const bytes = stored ? await this.#decode(block, stored, block.size) : new Uint8Array(block.size);
          if (bytes.length !== block.size) throw corrupt("A SquashFS block does not have the size that its file needs");
          return bytes;
        },
      );
    } finally {
      lease?.release();
    }
    if (layout.tail) yield cutOut(await this.#fragmentOf(layout.tail), layout.tail);
  }

  /** A file's content. It is given whole if it lies in a fragment that is at hand. */
  bodyOf(layout: FileLayout): Chunks | Uint8Array {
    const { blocks, tail } = layout;
    const fragment = tail && !blocks && this.#fragments.get(tail.position);
    return tail && ArrayBuffer.isView(fragment) ? cutOut(fragment, tail) : this.#stream(layout);
  }
}
