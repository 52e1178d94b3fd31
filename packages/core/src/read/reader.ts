import { checkLimit, hasCode, isDamage } from "../errors";
import { isPromise } from "../kit/and-then";
import { breathe } from "../kit/breathe";
import { nextBy, stepOf } from "../kit/step";
import { type Closable, disposable } from "../session";
import type { Entry, EntryRevision } from "../types/entry";
import type { FormatReader } from "../types/format";
import type { Source } from "../types/io";
import type { ReadOptions } from "../types/options";
import { ForwardAccess } from "./access";
import { Entries } from "./entries";
import type { ArchiveEntry } from "./entry";
import { openFormatArchive } from "./indexed";
import { createInsight } from "./insight";
import { openFormatReader } from "./joined";
import { noteTotals, type Opening, opening } from "./opening";
import type { Cursor } from "./reader-parts";

/**
 * An archive's entries one at a time, as `openReader` gives them. Read an entry's body before you ask for the next.
 * It closes itself at the end and on an error, but not when a loop is left early: call `close` then, or its file
 * stays open until the reader and its entries are garbage collected.
 */
export interface Reader extends AsyncIterable<Entry>, Closable {
  /** The format's id, such as `"zip"`, or `"raw"` for a lone compressed file. */
  readonly format: string;
  /**
   * The ids of the codecs around the archive, the outermost first. Of joined archives they are the first one's or, if
   * that has none, those of the one being read.
   */
  readonly codecs: readonly string[];
  /** The comment on the archive as a whole. Some formats have it only once the last entry has been passed. */
  readonly comment: string | undefined;
  /** Whether the source has random access, so that another reader could be opened on it. */
  readonly seekable?: boolean;
  /** Whether `revisions` may yet correct what the entries say, as for a ZIP on a pipe. */
  readonly provisional: boolean;
  /** Corrections to entries already given, such as a piped ZIP's modes and symlinks. Empty until the end. */
  readonly revisions: readonly EntryRevision[];
  /** The next entry, or `undefined` at the end. An unread body is skipped, and can no longer be read. */
  next(): Promise<Entry | undefined>;
}

/** With `indexError`, this salvages an archive whose index is lost, and throws that error after the last entry. */
async function readForward(open: Opening, indexError?: unknown): Promise<FormatReader> {
  const reader = await openFormatReader(open, open.layers);
  open.session.onClose(() => reader.close?.());
  if (!indexError) return reader;
  // The index was lost, which is an error even if every entry could be read without it.
  return { next: async () => (await reader.next()) ?? Promise.reject(indexError) };
}

/** Goes by the format's index where it has one and the source can seek, and otherwise reads forward. */
async function chooseReader(open: Opening): Promise<FormatReader & { readonly cursor?: Cursor }> {
  const { format, random, layers, context } = open;
  // An index lists only the first of several joined archives.
  const hasIndex = format.indexed && format.openArchive && !format.joinable;
  if (format.openReader && !(hasIndex && random && !layers.codecs.length)) return readForward(open);
  try {
    const archive = await openFormatArchive(open);
    checkLimit(context.limits, "maxEntries", archive.entries.length, "The number of entries");
    noteTotals(archive, open.session);
    const cursor: Cursor = { entries: archive.entries, index: 0 };
    return { cursor, comment: archive.comment, next: nextBy(() => cursor.entries[cursor.index++]) };
  } catch (error) {
    const lost = isDamage(error) || hasCode(error, "MISSING_VOLUME");
    if (lost && context.salvage && format.openReader) return readForward(open, error);
    throw error;
  }
}

/**
 * - `resting`: no call of `next` is under way.
 * - `advancing`: one is, and further calls wait for it.
 * - `closing`: that call has met the end of the archive, and is closing the session.
 * - `finished`: every entry has been given.
 *
 * A failure is not a state of the reader: it stops the session, which then gives the same error to every call.
 */
type ReaderState = "resting" | "advancing" | "closing" | "finished";

function asResult(value: Entry | undefined): IteratorResult<Entry> {
  return value ? { done: false, value } : { done: true, value };
}

async function createReader(open: Opening): Promise<Reader> {
  const { session, layers } = open;
  const { progress } = session;
  const source = await chooseReader(open);
  const access = new ForwardAccess(session);
  const entries = new Entries(open, access);
  let state: ReaderState = "resting";
  let latestCall: Promise<Entry | undefined> = Promise.resolve(undefined);

  const finish = async (): Promise<undefined> => {
    await layers.verify();
    progress.archiveBytes = progress.archiveSize ?? progress.archiveBytes;
    session.report();
    session.check();
    state = "closing";
    await session.close();
  };

  const announce = (entry: ArchiveEntry): Entry => {
    progress.path = entry.path;
    progress.entryBytes = 0;
    progress.entrySize = entry.type === "file" ? entry.size : 0;
    session.report();
    return entry as Entry;
  };

  const advance = async (): Promise<Entry | undefined> => {
    const previous = access.current;
    state = "advancing";
    try {
      const interrupted = access.leave();
      if (interrupted) await interrupted;
      const pause = breathe();
      if (pause) await pause;
      session.check();
      const coming = insight.step();
      const stored = isPromise(coming) ? await coming : coming;
      if (previous) {
        // A streamed entry's sizes come after its body.
        previous.size ??= previous.storedEntry.size;
        previous.compressedSize ??= previous.storedEntry.compressedSize;
      }
      if (!stored) return await finish();
      const entry = entries.create(stored, progress.entries++);
      access.enter(entry);
      if (entries.wantsLinkTarget(entry)) await entries.readLinkTarget(entry);
      return announce(entry);
    } catch (error) {
      throw (state as ReaderState) === "closing" ? error : await session.fail(session.explain(error));
    } finally {
      state = (state as ReaderState) === "closing" ? "finished" : "resting";
    }
  };

  const next = (): Promise<Entry | undefined> => {
    if (state === "finished") return Promise.resolve(undefined);
    if (state !== "resting") return latestCall.then(next, next);
    latestCall = advance();
    return latestCall;
  };

  const insight = createInsight({ open, entries, access, cursor: source.cursor, step: stepOf(source), announce, next });
  const reader: Reader = disposable({
    format: open.format.id,
    get codecs() {
      return open.codecs.length ? open.codecs : layers.codecs.map((codec) => codec.id);
    },
    seekable: open.random !== undefined,
    provisional: !!source.provisional,
    get comment() {
      return source.comment;
    },
    get revisions() {
      return (state === "finished" && source.revisions) || [];
    },
    next,
    close: () => session.close(),
    [Symbol.asyncIterator]: () => ({ next: () => next().then(asResult) }),
  });
  return Object.defineProperty(reader, "insight", { value: insight });
}

/**
 * Opens an archive for one pass in stored order. The format is detected from the content, and the source may be a
 * stream that cannot seek.
 *
 * @example
 * for await (const entry of await openReader(source, options)) console.log(entry.path, await entry.text());
 */
export function openReader(source: Source, options: ReadOptions): Promise<Reader> {
  return opening(source, options, createReader);
}
