import { type Archive, createRegistry, type Entry, type Limits, openReader, type Reader } from "@holdall/core";
import { checkOptionNames, choiceSetting, createContext, isPromise } from "@holdall/core/kit";
import { type SourceOrPath, toSource } from "../locations";
import { Borrowed, isOpen, type Listed } from "./borrowed";
import type { PlacingRules } from "./claims";
import { Entries } from "./entries";
import type { Extraction, Lane, Setting, Shortcut } from "./extraction";
import type { ExtractOptions, ExtractResult } from "./options";
import { Report } from "./report";
import { Revisions } from "./revisions";
import { Selection } from "./selection";
import type { FileContent } from "./write-file";

/** What `extract` reads: a source that it opens and closes, or an archive or reader that stays the caller's. */
export type ExtractSource = SourceOrPath | Archive | Reader;

/** One way through the entries, from the first. */
export type Pass = Pick<Reader, "next" | "close">;

/** Where an extraction's entries come from. */
export interface Feed extends Pass, Pick<Reader, "codecs" | "provisional" | "revisions"> {
  /** Goes through the entries a second time, where that is possible. */
  readonly readAgain: (() => Promise<Pass>) | undefined;
  contentOf(file: Entry): FileContent;
}

/** One extraction's parts, and how to read its source. */
interface Job {
  readonly reader: Feed;
  readonly selection: Selection;
  readonly extraction: Extraction;
}

/** Extracts each entry that is wanted. Answers false if `salvage` met damage that ended the archive early. */
async function readEntries(
  job: Job,
  entries: Entries,
  revisions: Revisions | undefined,
  shortcut: Shortcut | undefined,
  lane: Lane | undefined,
): Promise<boolean> {
  const { reader, selection } = job;
  const { report, options } = job.extraction;
  const { filter } = options;
  for (;;) {
    const running = shortcut?.run();
    if (running) await running;
    let entry: Entry | undefined;
    try {
      const coming = (lane ?? reader).next();
      entry = isPromise(coming) ? await coming : coming;
    } catch (error) {
      report.fail(error);
      return false;
    }
    if (!entry) return true;
    // Not counted here, as the caller may have taken entries from a reader already.
    const index = (entry as Entry & { storedIndex: number }).storedIndex;
    try {
      const isWanted = selection.matches(entry) && (!filter || (await filter(entry)));
      const path = isWanted && selection.pathFor(entry);
      if (path && lane) {
        const adding = lane.add(entry, index, path);
        if (adding) await adding;
      } else if (path) {
        const place = await entries.add(entry, index, path);
        if (place) revisions?.note(entry, index, place);
      } else {
        if (entry.type === "hardlink") await lane?.givePlaces();
        entries.pass(entry, index);
        entries.reportLeftOut(entry, isWanted);
      }
    } catch (error) {
      report.fail(error, entry.path);
    }
  }
}

/** Drops what was staged, and takes it out of the result. */
async function abandonReplacements({ destination, report, directories }: Extraction): Promise<void> {
  for (const place of await destination.rollBack()) {
    if (place.kind === "directory") report.counts.directories -= Number(directories.has(place));
    else if (place.kind === "symlink") report.counts.links--;
    else {
      report.counts.files--;
      report.counts.bytes -= place.size ?? 0;
    }
    if (place.identity !== undefined) report.skip(place.entryPath, "failed");
  }
}

async function run(job: Job): Promise<ExtractResult> {
  const { reader, selection, extraction } = job;
  const { destination, report, options, limits } = extraction;
  const entries = new Entries(extraction, reader);
  const revisions = reader.provisional ? new Revisions(extraction, selection, options, limits) : undefined;

  const shortcut = extraction.shortcutFor(selection, entries);
  const lane = shortcut || revisions ? undefined : extraction.laneFor(entries);
  const reachedEnd = await readEntries(job, entries, revisions, shortcut, lane).finally(() => shortcut?.close());
  if (!reachedEnd || entries.hasOrphans || report.counts.links) await lane?.givePlaces();
  await revisions?.apply(reader.revisions);
  await entries.finishHardLinks(reader.readAgain);
  await extraction.beforeCommit(entries);
  options.signal?.throwIfAborted();
  // A codec's checksum comes at its end. Without it, nothing that was inside is verified enough to replace a file.
  if (reachedEnd || !reader.codecs.length) await destination.commit();
  else await abandonReplacements(extraction);
  await extraction.afterCommit();
  return report.result;
}

async function openFeed(
  source: SourceOrPath | Listed | Reader,
  options: ExtractOptions,
  limits: Limits,
): Promise<Feed> {
  if (isOpen(source)) {
    checkOptionNames(options);
    return new Borrowed(source, options, limits);
  }
  const readOptions = { spool: true, ...options, readLinks: false };
  const reader = await openReader(toSource(source), readOptions);
  // The second pass has nothing new to report.
  const quietly = { ...readOptions, onProgress: undefined, onWarning: () => {} };
  const closesSource = options.leaveOpen === false && [source].flat().some((one) => "close" in Object(one));
  const readAgain = reader.seekable && !closesSource ? () => openReader(toSource(source), quietly) : undefined;
  return Object.assign(reader, { readAgain, contentOf: (file: Entry) => file });
}

/**
 * Checks the options, opens the archive, and only then has `start` open the destination that the entries go to. With
 * `onlyPath`, that is where an entry goes, whatever its own path.
 */
export async function extractWith(
  source: ExtractSource | Listed,
  options: ExtractOptions,
  start: (rules: PlacingRules, setting: Setting, reader: Feed) => Extraction,
  onlyPath?: string,
): Promise<ExtractResult> {
  const overwrite = choiceSetting("overwrite", options?.overwrite, [false, true, "skip"]);
  choiceSetting("links", options?.links, ["inside", "all", "skip"]);
  const invalidNames = choiceSetting("invalidNames", options?.invalidNames, ["rename", "skip", "fail"]);
  choiceSetting("hardLinks", options?.hardLinks, ["link", "copy"]);
  choiceSetting("preserveTimes", options?.preserveTimes, [true, false]);
  choiceSetting("preserveModes", options?.preserveModes, [true, false]);
  const selection = await Selection.of(options ?? {}, onlyPath);
  const { limits } = createContext({ registry: createRegistry(), limits: options?.limits });
  const reader = await openFeed(source, options, limits);
  let extraction: Extraction | undefined;
  try {
    const { rename, strip, flatten } = options;
    const report = new Report(options);
    const rules: PlacingRules = {
      overwrite,
      invalidNames,
      pathsAreChosen: !!(rename ?? (strip && !flatten)),
      onPlace: (place) => report.remember(place.identity === undefined ? place.path : place.entryPath),
    };
    extraction = start(rules, { report, options, limits }, reader);
    return await run({ reader, selection, extraction });
  } catch (error) {
    await extraction?.destination.rollBack();
    throw options.signal?.aborted ? options.signal.reason : error;
  } finally {
    extraction?.destination.close?.();
    await reader.close();
  }
}
