import type { ByteInput, Context } from "@holdall/core";
import { EMPTY } from "@holdall/core/kit";
import { EarlyBlock } from "./early-block";
import { markerSpan, nextCandidate, readMarker } from "./marker";
import { createSlots, type Slots } from "./slots";

/** Twice what noise takes. The format sets no bound, but a longer block is simply decoded in its turn. */
const MAX_BLOCK_BYTES = 2 * 1024 * 1024;
const READ_SIZE = 256 * 1024;

/**
 * Reads ahead, and decodes from each block marker to the next on other threads. Compressed data can look like a
 * marker, so each is a guess until the block before it has ended there. Positions are in bits.
 */
export class Lookahead {
  readonly #input: ByteInput;
  /** Where `#input` stood at first. */
  readonly #origin: number;
  readonly #context: Context;
  readonly #stopsAtEnd: boolean;
  readonly #slots: Slots;
  readonly #blocks: { start: number; block: EarlyBlock }[] = [];

  /** Blocks hold views of this, so it is replaced when full and never overwritten. */
  #buffer: Uint8Array = EMPTY;
  #bufferStart = 0;
  #filled = 0;
  /** The first byte that is not consumed, counted as `#bufferStart` is. */
  #position = 0;
  #reading: Promise<void> | undefined;
  #inputEnded = false;
  #failure: { error: unknown } | undefined;

  #scanned: number;
  /** The last marker found. */
  #last: { start: number; isEnd: boolean } | undefined;
  #closed = false;

  /** `input` is at a block that starts at `bit`. With `stopsAtEnd`, it is not read beyond the stream's end. */
  constructor(input: ByteInput, bit: number, context: Context, stopsAtEnd: boolean) {
    this.#input = input;
    this.#origin = input.position;
    this.#scanned = bit;
    this.#context = context;
    this.#stopsAtEnd = stopsAtEnd;
    this.#slots = createSlots(context.concurrency);
  }

  /** What the input's `position` would be if nothing had been read ahead. */
  get position(): number {
    return this.#origin + this.#position;
  }

  #bytesFrom(position: number): Uint8Array {
    return this.#buffer.subarray(position - this.#bufferStart, this.#filled);
  }

  #append(chunk: Uint8Array): void {
    if (this.#filled + chunk.length > this.#buffer.length) {
      const kept = this.#bytesFrom(this.#position);
      this.#buffer = new Uint8Array(2 * kept.length + 4 * READ_SIZE);
      this.#buffer.set(kept);
      this.#bufferStart = this.#position;
      this.#filled = kept.length;
    }
    this.#buffer.set(chunk, this.#filled);
    this.#filled += chunk.length;
  }

  #read(): Promise<void> {
    const received = (chunk: Uint8Array | undefined) => {
      this.#reading = undefined;
      if (chunk) this.#append(chunk);
      else this.#inputEnded = true;
      this.#advance();
    };
    this.#reading ??= this.#input.read(READ_SIZE).then(received, (error) => {
      this.#failure = { error };
      received(undefined);
    });
    return this.#reading;
  }

  /** Starts blocks until there are enough, asking for more input if that is what it takes. */
  #advance(): void {
    while (!this.#closed && this.#blocks.length < 2 * this.#context.concurrency) {
      const last = this.#last;
      if (last?.isEnd && this.#stopsAtEnd) return;
      if (this.#scanned - (last?.start ?? 0) > MAX_BLOCK_BYTES * 8) return;
      const base = this.#bufferStart * 8;
      const start = base + nextCandidate(this.#bytesFrom(this.#bufferStart), this.#scanned - base);
      const bytes = this.#bytesFrom(Math.floor(start / 8));
      this.#scanned = start;
      if (bytes.length < markerSpan(start % 8)) {
        if (!this.#inputEnded) void this.#read();
        return;
      }
      this.#scanned++;
      const marker = readMarker(bytes, start % 8);
      if (!marker) continue;
      if (last && !last.isEnd) {
        const span = this.#bytesFrom(Math.floor(last.start / 8));
        // The decoder looks a few bytes beyond its block.
        const data = span.subarray(0, span.length - bytes.length + markerSpan(start % 8));
        this.#blocks.push({
          start: last.start,
          block: new EarlyBlock(data, last.start % 8, this.#context, this.#slots),
        });
      }
      this.#last = { start, isEnd: marker.isEnd };
    }
  }

  async peek(length: number): Promise<Uint8Array> {
    while (this.#bytesFrom(this.#position).length < length && !this.#inputEnded) await this.#read();
    const bytes = this.#bytesFrom(this.#position);
    if (bytes.length < length && this.#failure) throw this.#failure.error;
    return bytes.subarray(0, length);
  }

  /** Passes over bytes that were peeked at or decoded. */
  skip(length: number): void {
    this.#position += length;
    this.#scanned = Math.max(this.#scanned, this.#position * 8);
    // No block can start at a marker that has been passed, and its bytes may be dropped.
    if (this.#last && this.#last.start < this.#position * 8) this.#last = { ...this.#last, isEnd: true };
  }

  /** The block at `bit` of the next byte, for the caller to close; or `undefined` if the guesses went wrong. */
  async take(bit: number): Promise<EarlyBlock | undefined> {
    this.#advance();
    while (!this.#blocks.length && this.#reading) await this.#reading;
    const first = this.#blocks.at(0);
    if (first?.start !== this.#position * 8 + bit || !(await first.block.succeeded)) return undefined;
    this.#blocks.shift();
    this.#advance();
    return first.block;
  }

  /** Hands back all that was not consumed. */
  async close(): Promise<void> {
    this.#closed = true;
    await Promise.all([this.#reading, ...this.#blocks.splice(0).map(({ block }) => block.close())]);
    this.#input.unread(this.#bytesFrom(this.#position));
  }
}
