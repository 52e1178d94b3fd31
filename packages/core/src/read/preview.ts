import type { FormatEntry } from "../types/format";
import type { Entries } from "./entries";
import type { Opening } from "./opening";

/** Where a reader stands in a format's index. */
export interface Cursor {
  readonly entries: readonly FormatEntry[];
  /** The place of the next entry. */
  index: number;
}

/** Only extraction to Node's disk has a use for a preview: see preview.node.ts. */
export function createPreview(_open: Opening, _entries: Entries, _cursor: Cursor): object | undefined {
  return undefined;
}
