import { EMPTY } from "../kit/bytes";
import { readFully } from "../kit/range";
import type { RandomAccessSource } from "../types/bytes";

interface Window {
  readonly start: number;
  readonly end: number;
  readonly loading: Promise<Uint8Array>;
  bytes?: Uint8Array;
}

const WINDOWS = 4;
const KIB = 1024;

/** Merges small reads. Windows grow while reading runs on, and at full size the next is fetched early. */
export function withReadAhead(source: RandomAccessSource, bufferSize: number): RandomAccessSource {
  const { size, remote } = source;
  const smallest = remote ? 64 * KIB : Math.min(16 * KIB, bufferSize);
  const largest = remote ? 4096 * KIB : bufferSize * 2;
  let windows: Window[] = [];
  const covering = (position: number) => windows.find(({ start, end }) => start <= position && position < end);

  const load = (start: number, length: number): Window => {
    const end = Math.min(size, start + length);
    const window: Window = { start, end, loading: Promise.resolve(readFully(source, start, end - start)) };
    // One large read, such as a directory, is not worth keeping.
    if (end - start <= largest) windows = [window, ...windows.slice(0, WINDOWS - 1)];
    window.loading.then(
      (bytes) => {
        window.bytes = bytes;
      },
      () => {
        windows = windows.filter((other) => other !== window);
      },
    );
    return window;
  };

  return {
    size,
    remote,
    readAt(position, length) {
      if (position >= size || length <= 0) return EMPTY;
      let window = covering(position);
      if (!window) {
        const before = windows.find(({ end }) => end <= position && position - end < smallest / 4);
        const grown = before ? Math.min(largest, (before.end - before.start) * 4) : 0;
        window = load(position, Math.max(length, smallest, grown));
      }
      const { start, end } = window;
      // The window just left behind would only take up memory, unless it is dear to fetch again.
      if (!remote && position - start > smallest) windows = windows.filter((other) => other.end !== start);
      if (end - start === largest && end < size && !covering(end)) load(end, largest);
      const cut = (bytes: Uint8Array) => bytes.subarray(position - start, position - start + length);
      return window.bytes ? cut(window.bytes) : window.loading.then(cut);
    },
  };
}
