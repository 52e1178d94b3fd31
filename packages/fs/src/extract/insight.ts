import type { Entry, MaybePromise } from "@holdall/core";
import type { Preview } from "./threads/preview";

/** What core's readers offer `extract` alone, as their `insight`. It is not public, and older cores have none. */
export interface Insight {
  /** The reader's `next`, without a promise where the format has the entry at hand. */
  next(): MaybePromise<Entry | undefined>;
  /**
   * Takes the place of `chunks` for the current entry, which must be a file of known size. Content that the format has
   * at hand comes whole, and has been counted and reported.
   */
  read(file: Entry): Uint8Array | AsyncIterator<Uint8Array>;
  /** Says that no content before `bytes`, which a body gave, is needed any more. Its buffers may then be used again. */
  readonly releaseBefore: ((bytes: Uint8Array) => void) | undefined;
  /** Set for a reader that goes by an index. */
  readonly preview: Preview | undefined;
}

export function insightOf(reader: object): Insight | undefined {
  const { insight } = reader as { insight?: Partial<Insight> };
  // The build of core for pages has only its own part.
  return insight?.next && (insight as Insight);
}
