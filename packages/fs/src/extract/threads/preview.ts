import type { Context, Entry, Extent, FormatEntry } from "@holdall/core";

/** What core gives a reader that goes by an index, as its `preview`. It is not public, and older cores have none. */
export interface Preview {
  readonly context: Context;
  /** The format's own entries, in stored order. */
  readonly records: readonly FormatEntry[];
  /** The size of the source that extents lie in. */
  readonly sourceSize: number;
  /** The index of the entry that the reader gives next. */
  readonly position: number;
  /** The bytes that `maxTotalSize` still allows. */
  readonly room: number;
  /** Throws if the reader has been aborted. */
  check(): void;
  /** The entry at `index`, whose content cannot be read. Throws where the reader would. */
  peek(index: number): Entry;
  extentOf(entry: Entry): Extent | undefined;
  /** Reports that `length` bytes of the next entry are written, without moving on. */
  show(entry: Entry, length: number): void;
  /** Moves the reader past its next entry, and reports it. */
  pass(entry: Entry): void;
  /** Counts and reports the whole content of the entry just passed. */
  countContent(entry: Entry): void;
}
