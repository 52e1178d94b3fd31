import type { EntryInfo, EntryRevision } from "@holdall/core";

/** Changes `entry` by what its format learned later. */
export function revised<T extends EntryInfo>(entry: T, { index, deleted, ...changes }: EntryRevision): T {
  return Object.assign(entry, Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined)));
}
