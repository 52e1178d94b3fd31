import { type EntryInfo, openReader, type ReadOptions } from "@holdall/core";
import { type SourceOrPath, toSource } from "./locations";

/** What an archive holds, in stored order. */
export async function list(source: SourceOrPath, options: ReadOptions): Promise<EntryInfo[]> {
  const reader = await openReader(toSource(source), { spool: true, ...options });
  const entries: EntryInfo[] = [];
  // The reader closes itself at the end and on an error.
  for (let entry = await reader.next(); entry; entry = await reader.next()) entries.push(entry);
  const deleted = new Set<EntryInfo>();
  for (const { index, deleted: isDeleted, ...changes } of reader.revisions) {
    if (isDeleted) deleted.add(entries[index]);
    Object.assign(
      entries[index],
      Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined)),
    );
  }
  return deleted.size ? entries.filter((entry) => !deleted.has(entry)) : entries;
}
