import type { Chunks } from "@holdall/core";
import { concat, startTimer, utf8 } from "@holdall/core/kit";
import { demand } from "./check";

/** More than any block or buffer should hold before it is passed on. */
export const LONG_STREAM_SIZE: number = 32 * 1024 * 1024;
const LONG_STREAM_CHUNK = 64 * 1024;
/** Damaged data may honestly stand for far more than the original, so decoding is cut off here. */
export const MAX_DAMAGED_OUTPUT: number = 4 * 1024 * 1024;

/** Bytes that do not compress, the same on every run. */
export function noise(length: number, seed: number): Uint8Array {
  const bytes = new Uint8Array(length);
  let state = Math.imul(seed + 1, 0x9e3779b9) || 1;
  for (let i = 0; i < length; i++) {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    bytes[i] = state >>> 24;
  }
  return bytes;
}

/** Bytes that compress. */
export function prose(length: number, seed: number): Uint8Array {
  const words = ["the ", "archive ", "holds ", "all ", "of ", "it.\n", "and ", "more "];
  const text = Array.from(noise(Math.ceil(length / 3), seed), (byte) => words[byte % words.length]).join("");
  return utf8(text.slice(0, length));
}

export function same(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

/** A copy in the middle of a larger buffer, which shows up code that ignores `byteOffset`. */
export function offsetCopy(bytes: Uint8Array): Uint8Array {
  const buffer = new Uint8Array(bytes.length + 6).fill(0xa5);
  buffer.set(bytes, 3);
  return buffer.subarray(3, -3);
}

/** `bytes` in chunks of the given sizes, over and over. Each chunk is a copy. */
export async function* inChunks(bytes: Uint8Array, sizes: readonly number[] = [Infinity]): AsyncGenerator<Uint8Array> {
  for (let at = 0, index = 0; at < bytes.length; index++) {
    const size = sizes[index % sizes.length];
    yield size === Infinity ? new Uint8Array(bytes) : offsetCopy(bytes.subarray(at, at + size));
    at += size;
  }
}

/** Ways to cut up a stream of this length. The finest are only for short streams, as they are slow. */
export function chunkings(length: number): number[][] {
  const uneven = [1, 2, 509, 3, 4099, 1, 65_537];
  return length > 4096 ? [uneven, [1021]] : [uneven, [1], [7]];
}

/** Offsets below `length`: all near either end, where the headers are, and a spread between. */
export function offsetsIn(length: number, count: number): number[] {
  const offsets = new Set<number>();
  for (let i = 0; i < Math.min(length, count / 4); i++) offsets.add(i).add(length - 1 - i);
  for (let i = 0; length && i < count / 2; i++) offsets.add(Math.floor(((i * 0.6180339887) % 1) * length));
  return [...offsets].sort((a, b) => a - b);
}

export function withByteChanged(bytes: Uint8Array, at: number): Uint8Array {
  const changed = new Uint8Array(bytes);
  changed[at] ^= at % 3 ? 1 << (at % 8) : 0xff;
  return changed;
}

/** The first half of `bytes`, and then the error that `fail` gives. */
export async function* failingHalfway(bytes: Uint8Array, fail: () => unknown): Chunks {
  yield* inChunks(bytes.subarray(0, bytes.length >> 1));
  throw await fail();
}

/** Tells whether chunks stay as they were when they were handed out. */
export class ChunkWatch {
  readonly #seen: [chunk: Uint8Array, copy: Uint8Array][] = [];

  note(chunk: Uint8Array): Uint8Array {
    this.#seen.push([chunk, new Uint8Array(chunk)]);
    return chunk;
  }

  async *over(chunks: Chunks): Chunks {
    for await (const chunk of chunks) yield this.note(chunk);
  }

  demandUnchanged(message: string): void {
    demand(
      this.#seen.every(([chunk, copy]) => same(chunk, copy)),
      message,
    );
  }
}

/** Joins a stream from copies, so that a rewritten chunk fails only the check for that. */
export async function gather(chunks: Chunks, limit: number = Infinity): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of chunks) {
    demand(ArrayBuffer.isView(chunk), "it yielded something other than bytes");
    parts.push(new Uint8Array(chunk));
    length += chunk.length;
    if (length > limit) break;
  }
  return concat(parts);
}

/** Noise that is made only as it is asked for. */
export class LongStream implements Chunks {
  taken = 0;

  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    while (this.taken < LONG_STREAM_SIZE) {
      this.taken += LONG_STREAM_CHUNK;
      yield noise(LONG_STREAM_CHUNK, this.taken);
    }
  }

  /** Waits until nothing more is being taken, and fails if that is because nothing is left. */
  async demandPause(message: string): Promise<void> {
    for (let before = -1; before !== this.taken; ) {
      before = this.taken;
      await new Promise<void>((resume) => startTimer(resume, 20));
    }
    demand(this.taken < LONG_STREAM_SIZE, message);
  }
}
