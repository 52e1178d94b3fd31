import type { Step } from "../kit/step";
import type { Entry } from "../types/entry";
import type { FormatEntry } from "../types/format";
import type { ForwardAccess } from "./access";
import type { Entries } from "./entries";
import type { ArchiveEntry } from "./entry";
import type { Opening } from "./opening";

/** Where a reader stands in a format's index. */
export interface Cursor {
  readonly entries: readonly FormatEntry[];
  /** The place of the next entry. */
  index: number;
}

/** What a reader is made of. */
export interface ReaderParts {
  readonly open: Opening;
  readonly entries: Entries;
  readonly access: ForwardAccess;
  /** Set if it goes by an index. */
  readonly cursor: Cursor | undefined;
  readonly step: Step;
  /** Reports the entry that has become the current one, and gives it. */
  announce(entry: ArchiveEntry): Entry;
  /** The reader's own. */
  next(): Promise<Entry | undefined>;
}
