import { truncated } from "../errors";
import type { MaybePromise, RandomAccessSource } from "../types/bytes";
import { isPromise } from "./and-then";
import { concat, EMPTY } from "./bytes";

export const DEFAULT_CHUNK_SIZE: number = 256 * 1024;
const FIRST_CHUNK_SIZE = 16 * 1024;

/**
 * Reads exactly `length` bytes at `position`. If the source is too short, it throws TRUNCATED, naming `what`, before
 * anything is allocated. It returns no promise where the source returns none.
 */
export function readFully(
  source: RandomAccessSource,
  position: number,
  length: number,
  what = "the data",
): MaybePromise<Uint8Array> {
  if (!(position >= 0 && length >= 0 && position + length <= source.size)) throw truncated(what);
  const first = length ? source.readAt(position, length) : EMPTY;
  if (isPromise(first) || first.length < length) return readRest(source, position, length, what, first);
  return first.length > length ? first.subarray(0, length) : first;
}

async function readRest(
  source: RandomAccessSource,
  position: number,
  length: number,
  what: string,
  first: MaybePromise<Uint8Array>,
): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  for (let held = 0; held < length; ) {
    const part = (await (held ? source.readAt(position + held, length - held) : first)).subarray(0, length - held);
    if (!part.length) throw truncated(what);
    parts.push(part);
    held += part.length;
  }
  return parts.length > 1 ? concat(parts) : parts[0];
}

/**
 * Streams the bytes from `start` up to `end`, and throws TRUNCATED if the source ends sooner. Reads start small and
 * grow to `chunkSize`, so reading only a header stays cheap.
 */
export async function* readRange(
  source: RandomAccessSource,
  start: number,
  end: number,
  chunkSize: number = DEFAULT_CHUNK_SIZE,
): AsyncGenerator<Uint8Array> {
  const stop = Math.min(end, source.size);
  let step = stop - start <= chunkSize ? chunkSize : Math.min(FIRST_CHUNK_SIZE, chunkSize);
  for (let at = start; at < stop; step = Math.min(step * 4, chunkSize)) {
    const wanted = Math.min(step, stop - at);
    const chunk = await source.readAt(at, wanted);
    if (!chunk.length) throw truncated("the data");
    at += Math.min(chunk.length, wanted);
    yield chunk.length > wanted ? chunk.subarray(0, wanted) : chunk;
  }
  if (end > stop) throw truncated("the data");
}

/** A view of `size` bytes of `source`, from `start`. */
export function sliceSource(source: RandomAccessSource, start: number, size: number): RandomAccessSource {
  return {
    size,
    remote: source.remote,
    readAt: (position, length) => source.readAt(start + position, Math.max(0, Math.min(length, size - position))),
  };
}

/** Several sources, one after another, as one. */
export function joinSources(parts: readonly RandomAccessSource[]): RandomAccessSource {
  const ends: number[] = [];
  let size = 0;
  for (const part of parts) {
    size += part.size;
    ends.push(size);
  }
  return {
    size,
    remote: parts.some((part) => part.remote),
    readAt(position, length) {
      const index = ends.findIndex((end) => position < end);
      if (index < 0) return EMPTY;
      const left = ends[index] - position;
      return parts[index].readAt(parts[index].size - left, Math.min(length, left));
    },
  };
}
