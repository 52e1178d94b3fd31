import { breathe } from "../kit/breathe";
import { listCounter } from "../kit/list-counter";
import { sliceSource } from "../kit/range";
import { plainPath } from "../paths";
import { type Closable, disposable } from "../session";
import type { Entry } from "../types/entry";
import type { FormatArchive } from "../types/format";
import type { LazySource, Source } from "../types/io";
import type { ReadOptions, Warning } from "../types/options";
import { RandomAccess } from "./access";
import { Entries } from "./entries";
import { type Join, openFormatArchive } from "./indexed";
import { noteTotals, type Opening, opening } from "./opening";
import { type ArchiveOrigin, ORIGIN } from "./origin";
import { rescanned } from "./rescan";

/**
 * An open archive with its whole list of entries, as `openArchive` gives it. Any number of entries can be read at the
 * same time, and each any number of times. Close it when you are done.
 */
export interface Archive extends Closable {
  /** The format's id, such as `"zip"`, or `"raw"` for a lone compressed file. */
  readonly format: string;
  /** The ids of the codecs around the archive, the outermost first. */
  readonly codecs: readonly string[];
  /** Entries share a decoder, so reading in stored order is much cheaper than any other. */
  readonly solid: boolean;
  /** The comment on the archive as a whole. */
  readonly comment: string | undefined;
  /** The names of the files that the archive is made of, in order. A source that has no name is `""`. */
  readonly volumes: readonly string[];
  /** In stored order. A path can occur more than once. */
  readonly entries: readonly Entry[];
  /** The last entry with this path. A leading `./` or `/` makes no difference. */
  get(path: string): Entry | undefined;
}

/** Uses the format's own random access where it can, and otherwise repeated forward passes. */
async function chooseArchive(open: Opening): Promise<FormatArchive> {
  const { format, random, layers } = open;
  if (random && format.openReader && (layers.codecs.length || !format.openArchive)) {
    await layers.close();
    return rescanned(open, random, layers.codecs);
  }
  if (!format.openArchive) return rescanned(open, await open.seekable(), []);
  // Without `rest`, only a forward pass can tell where the first archive ends.
  const join: Join = (first, source, rest) =>
    rest
      ? rescanned(open, sliceSource(source, source.size - rest, rest), [], first.entries)
      : rescanned(open, source, []);
  return openFormatArchive(open, format.joinable && format.openReader ? join : undefined);
}

async function createArchive(open: Opening, facts: Pick<ArchiveOrigin, "realPath" | "passedOver">): Promise<Archive> {
  const { session } = open;
  const source = await chooseArchive(open);
  const host = new Entries(open, new RandomAccess(session));
  noteTotals(source, session);
  const entries: Entry[] = [];
  const countKept = listCounter(session.context.limits);
  for (const stored of source.entries) {
    const entry = host.create(stored, entries.length);
    if (host.wantsLinkTarget(entry)) await host.readLinkTarget(entry);
    countKept(entry);
    if (entries.push(entry as Entry) % 1024 === 0) {
      await breathe();
      session.check();
    }
  }
  let byPath: Map<string, Entry> | undefined;
  const archive = disposable({
    format: open.format.id,
    codecs: open.codecs,
    solid: source.solid ?? false,
    comment: source.comment,
    volumes: open.volumeNames(),
    entries,
    get(path: string) {
      if (!byPath) {
        byPath = new Map();
        for (const entry of entries) byPath.set(plainPath(entry.path), entry);
      }
      return byPath.get(plainPath(path));
    },
    close: () => session.close(),
  });
  const origin: ArchiveOrigin = { ...facts, opening: open, stored: source };
  return Object.defineProperty(archive, ORIGIN, { value: origin });
}

/**
 * Opens an archive for random access, and reads its list of entries. The format is detected from the content.
 *
 * `source` is bytes, a Blob, a file, an `httpSource`, a list of volumes or another archive's entry. A stream needs
 * `spool: true`; to read one without a copy, use `openReader`.
 */
export function openArchive(source: Source, options: ReadOptions): Promise<Archive> {
  const passedOver: Warning[] = [];
  const onWarning = (warning: Warning) => {
    if (warning.code === "TRAILING_DATA" || warning.code === "SKIPPED") passedOver.push(warning);
    options.onWarning?.(warning);
  };
  return opening(source, options && { ...options, onWarning }, (open) =>
    createArchive(open, { passedOver, realPath: (source as LazySource).realPath }),
  );
}
