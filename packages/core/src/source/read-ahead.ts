import { EMPTY } from "../kit/bytes";
import { readFully } from "../kit/range";
import type { RandomAccessSource } from "../types/bytes";

/** A stretch of a source that has been read, or is being read. */
export interface Window {
  readonly source: RandomAccessSource;
  readonly start: number;
  readonly end: number;
  readonly loading: Promise<Uint8Array>;
  /** The result of `loading`, once it is there, so that a read can be answered without a promise. */
  bytes?: Uint8Array;
  /** Set once a read within it can no longer lead to loading or forgetting another. */
  isSettled?: boolean;
}

const MAX_WINDOWS = 4;
const KIB = 1024;

/**
 * Answers small reads from larger ones. A window that continues another is four times as long, up to a largest size,
 * and from then on the next is read before it is asked for. `windows` holds the latest, newest first. The volumes of
 * a set share that list, so that memory does not grow with their number.
 */
export function withReadAhead(
  source: RandomAccessSource,
  bufferSize: number,
  windows: Window[] = [],
): RandomAccessSource {
  const { size, remote } = source;
  const smallest = remote ? 64 * KIB : Math.min(16 * KIB, bufferSize);
  const largest = remote ? 4096 * KIB : bufferSize * 2;
  const find = (test: (window: Window) => boolean) => windows.find((one) => one.source === source && test(one));
  const covering = (position: number) => find(({ start, end }) => start <= position && position < end);
  const forget = (window: Window | undefined) => window && windows.splice(windows.indexOf(window), 1);

  const load = (start: number, length: number): Window => {
    const end = Math.min(size, start + length);
    const window: Window = { source, start, end, loading: Promise.resolve(readFully(source, start, end - start)) };
    // One large read, such as a directory, is not worth keeping.
    if (end - start <= largest && windows.unshift(window) > MAX_WINDOWS) windows.pop();
    window.loading.then(
      (bytes) => {
        window.bytes = bytes;
      },
      () => forget(find((other) => other === window)),
    );
    return window;
  };

  const readAt = (position: number, length: number) => {
    if (position >= size || length <= 0) return EMPTY;
    let window = covering(position);
    if (!window) {
      const before = find(({ end }) => end <= position && position - end < smallest / 4);
      const grown = before ? Math.min(largest, (before.end - before.start) * 4) : 0;
      window = load(position, Math.max(length, smallest, grown));
    }
    const { start, end } = window;
    // The window just left behind only takes up memory. A remote one stays, as it would cost a request to get back.
    if (!remote && position - start > smallest) {
      forget(find((other) => other.end === start));
      window.isSettled = true;
    }
    if (end - start === largest && end < size && !covering(end)) load(end, largest);
    const cut = (bytes: Uint8Array) => bytes.subarray(position - start, position - start + length);
    return window.bytes ? cut(window.bytes) : window.loading.then(cut);
  };

  return {
    size,
    remote,
    readAt(position, length) {
      // Nearly every read of a small entry ends here.
      for (let index = 0; index < windows.length; index++) {
        const { isSettled, bytes, start, end, source: owner } = windows[index];
        if (isSettled && bytes && owner === source && start <= position && position < end && length > 0) {
          return bytes.subarray(position - start, position - start + length);
        }
      }
      return readAt(position, length);
    },
  };
}
