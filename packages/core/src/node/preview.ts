import type { Entries } from "../read/entries";
import type { ArchiveEntry } from "../read/entry";
import type { Cursor } from "../read/reader-parts";
import type { Session } from "../session";
import type { RandomAccessSource } from "../types/bytes";
import type { Extent, FormatEntry } from "../types/format";
import type { Context } from "../types/provider";

/**
 * Lets `extract` look ahead of a reader that goes by an index, and move it past entries that threads have read, with
 * the same progress. It is not public: `fs` declares its members in threads/preview.ts, and documents them there.
 */
export class Preview {
  readonly context: Context;
  readonly records: readonly FormatEntry[];
  readonly sourceSize: number;
  readonly #session: Session;
  readonly #source: RandomAccessSource;
  readonly #entries: Entries;
  readonly #cursor: Cursor;
  /** The entry that `show` has last reported. */
  #shown: ArchiveEntry | undefined;

  constructor(session: Session, source: RandomAccessSource, entries: Entries, cursor: Cursor) {
    this.context = session.context;
    this.records = cursor.entries;
    this.sourceSize = source.size;
    this.#session = session;
    this.#source = source;
    this.#entries = entries;
    this.#cursor = cursor;
  }

  get position(): number {
    return this.#cursor.index;
  }

  get room(): number {
    return this.context.limits.maxTotalSize - this.#session.progress.bytes;
  }

  check(): void {
    this.#session.check();
  }

  peek(index: number): ArchiveEntry {
    return this.#entries.create(this.records[index], index);
  }

  extentOf(entry: ArchiveEntry): Extent | undefined {
    const stored = entry.storedEntry;
    const extent = stored.extent?.();
    // A format that wraps another may have changed the source or the content.
    return extent?.source === this.#source && extent.body === stored.body && !stored.block ? extent : undefined;
  }

  show(entry: ArchiveEntry, entryBytes: number): void {
    const { options, progress } = this.#session;
    const now = { ...progress, path: entry.path, entries: progress.entries + 1, entrySize: entry.size };
    if (this.#shown !== entry) options.onProgress?.({ ...now, entryBytes: 0 });
    this.#shown = entry;
    options.onProgress?.({ ...now, bytes: progress.bytes + entryBytes, entryBytes });
  }

  pass(entry: ArchiveEntry): void {
    const session = this.#session;
    const { progress } = session;
    session.check();
    this.#cursor.index++;
    progress.entries++;
    progress.path = entry.path;
    progress.entryBytes = 0;
    progress.entrySize = entry.type === "file" ? entry.size : 0;
    if (this.#shown !== entry) session.report();
  }

  countContent({ size = 0, compressedSize = size }: ArchiveEntry): void {
    const session = this.#session;
    const { progress } = session;
    session.check();
    if (!size) return;
    progress.bytes += size;
    progress.entryBytes = size;
    progress.archiveBytes = Math.min(this.sourceSize, progress.archiveBytes + compressedSize);
    session.report();
  }
}
