import { truncated } from "../errors";
import type { ByteInput, Chunks, RandomAccessSource } from "../types/bytes";
import { concat, EMPTY } from "./bytes";
import { readRange } from "./range";

/**
 * Buffered input over bytes, a stream or a range of a source: the `ByteInput` that decoders and forward readers take.
 * Use one to peek at a stream, read exact lengths from it, or give part of an archive to a codec.
 */
export class ByteReader implements ByteInput {
  position = 0;
  /** The current chunk, of which the first `#used` bytes have been consumed. */
  #chunk: Uint8Array = EMPTY;
  #used = 0;
  /** Chunks that follow `#chunk`, the nearest last. */
  #later: Uint8Array[] = [];
  #iterator: AsyncIterator<Uint8Array> | undefined;
  #length: number | undefined;
  #reopen: ((position: number) => Chunks) | undefined;
  #failure: { error: unknown } | undefined;

  /** `length` only serves `remaining`; a stream is not cut to it. */
  constructor(input: Uint8Array | Chunks, length?: number) {
    if (ArrayBuffer.isView(input)) {
      this.#head = input;
      this.#length = input.length;
    } else {
      this.#iterator = input[Symbol.asyncIterator]();
      this.#length = length;
    }
  }

  /** Reads `source` from `start` up to `end`, and skips by seeking. */
  static over(source: RandomAccessSource, start = 0, end: number = source.size, chunkSize?: number): ByteReader {
    const stop = Math.max(start, Math.min(end, source.size));
    const from = (position: number) => readRange(source, start + position, stop, chunkSize);
    const reader = new ByteReader(from(0), stop - start);
    reader.#reopen = from;
    return reader;
  }

  get remaining(): number | undefined {
    return this.#length === undefined ? undefined : this.#length - this.position;
  }

  async #pull(): Promise<Uint8Array | undefined> {
    for (;;) {
      const later = this.#later.pop();
      if (later) return later;
      // A generator that threw reports a clean end next time, which would pass for the end of the input.
      if (this.#failure) throw this.#failure.error;
      if (!this.#iterator) return undefined;
      try {
        const { done, value } = await this.#iterator.next();
        if (done) this.#iterator = undefined;
        else if (value.length) return value;
      } catch (error) {
        this.#failure = { error };
      }
    }
  }

  /** What is left of the current chunk. */
  get #head(): Uint8Array {
    if (this.#used) this.#head = this.#chunk.subarray(this.#used);
    return this.#chunk;
  }

  set #head(chunk: Uint8Array) {
    this.#chunk = chunk;
    this.#used = 0;
  }

  async read(maxLength: number = Infinity): Promise<Uint8Array | undefined> {
    if (!this.#head.length) this.#head = (await this.#pull()) ?? EMPTY;
    return this.#head.length ? this.readBuffered(Math.min(maxLength, this.#head.length)) : undefined;
  }

  async peek(length: number): Promise<Uint8Array> {
    if (this.#head.length < length) {
      const parts = this.#head.length ? [this.#head] : [];
      let held = this.#head.length;
      try {
        while (held < length) {
          let chunk = await this.#pull();
          if (!chunk) break;
          const needed = length - held;
          // Only what is needed is copied; the rest of a large chunk stays as it is.
          if (held && chunk.length > needed) {
            this.#later.push(chunk.subarray(needed));
            chunk = chunk.subarray(0, needed);
          }
          parts.push(chunk);
          held += chunk.length;
        }
      } finally {
        this.#head = parts.length === 1 ? parts[0] : concat(parts);
      }
    }
    return this.#head.subarray(0, length);
  }

  readBuffered(length: number): Uint8Array | undefined {
    const chunk = this.#chunk;
    const start = this.#used;
    const end = start + length;
    if (!(end <= chunk.length)) return undefined;
    this.position += length;
    if (end === chunk.length) this.#head = EMPTY;
    else this.#used = end;
    return length === chunk.length ? chunk : chunk.subarray(start, end);
  }

  async readExactly(length: number, what = "the data"): Promise<Uint8Array> {
    let bytes = this.readBuffered(length);
    if (bytes) return bytes;
    await this.peek(length);
    bytes = this.readBuffered(length);
    if (!bytes) throw truncated(what);
    return bytes;
  }

  async skip(length: number, what = "the data"): Promise<void> {
    const target = this.position + length;
    if (this.#reopen && length > this.#head.length) {
      if (target > (this.#length ?? 0)) throw truncated(what);
      await this.close();
      this.#iterator = this.#reopen(target)[Symbol.asyncIterator]();
      this.position = target;
    }
    while (this.position < target) {
      if (!(await this.read(target - this.position))) throw truncated(what);
    }
  }

  async *take(length: number, what = "the data"): AsyncGenerator<Uint8Array> {
    for (let left = length; left > 0; ) {
      const chunk = await this.read(left);
      if (!chunk) throw truncated(what);
      left -= chunk.length;
      yield chunk;
    }
  }

  unread(bytes: Uint8Array): void {
    if (!bytes.length) return;
    const head = this.#head;
    this.position -= bytes.length;
    // What was cut from the front of a chunk rejoins it, so that the next read is not a short one.
    if (bytes.buffer === head.buffer && bytes.byteOffset + bytes.length === head.byteOffset) {
      this.#head = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length + head.length);
    } else {
      if (head.length) this.#later.push(head);
      this.#head = bytes;
    }
  }

  /** Ends the stream underneath, so that a decoder behind it lets go of what it holds. */
  async close(): Promise<void> {
    const iterator = this.#iterator;
    this.#iterator = undefined;
    this.#head = EMPTY;
    this.#later = [];
    await iterator?.return?.();
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    for (let chunk = await this.read(); chunk; chunk = await this.read()) yield chunk;
  }
}
