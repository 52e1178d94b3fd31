import type { Extent, RandomAccessSource } from "@holdall/core";
import type { IndexedEntry } from "./indexed-entry";

/** Only Node has threads that could use one. */
export function extentOf(_entry: IndexedEntry, _source: RandomAccessSource): Extent | undefined {
  return undefined;
}
