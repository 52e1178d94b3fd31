import type { Chunks } from "../types/bytes";
import type { FormatEntry } from "../types/format";

/** What a format has told `markContent`, with the `body` that the entry had then. */
export interface Marked {
  readonly entry: FormatEntry;
  readonly body: FormatEntry["body"];
  readonly decode: ((stored: Chunks) => Chunks) | undefined;
}

/** False if a format that wraps another has put an entry or a body of its own in the place of the marked one. */
export function isAsMarked(entry: FormatEntry, marked: Marked): boolean {
  return entry === marked.entry && entry.body === marked.body && !entry.block && !entry.rawBody && !entry.slice;
}
