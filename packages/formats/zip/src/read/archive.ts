import type { FormatArchive, RandomAccessSource, ReadContext } from "@holdall/core";
import {
  ByteReader,
  breathe,
  checkLimit,
  concat,
  corrupt,
  hasCode,
  isAllZero,
  isDamage,
  listCounter,
  readFully,
  truncated,
} from "@holdall/core/kit";
import { WRAP } from "../fields";
import { CENTRAL_HEADER, DIGITAL_SIGNATURE, startsWithEntry, u32 } from "../signatures";
import { checkCount, type EndRecord, encryptedDirectory, readTail, type Tail } from "./end-record";
import { describeExtras, type Layout } from "./extras";
import { loadZipReader } from "./forward";
import { centralLength, HEADER_OBJECT_SIZE } from "./header";
import { IndexedEntry } from "./indexed-entry";
import { createLookahead } from "./lookahead";
import { refuseOverlaps } from "./overlaps";
import { cutVolume, lastVolumeName, SplitSet } from "./volumes";
import { forgetWrappedSize, unwrapOffsets } from "./wrapped";

/** A longer directory must show its signature before it is read into memory. */
const TRUSTED_LENGTH = 128 * 1024 * 1024;
/** The marker that starts a split archive, which the offsets may not count. */
const MARKER_LENGTH = 4;

interface Directory extends Layout {
  readonly comment: string | undefined;
  close?(): void;
}

/**
 * The `length` bytes at `start`, or `undefined` unless a central header starts them. A remote source is not asked again
 * for what the tail holds.
 */
async function readRecords(source: RandomAccessSource, { bytes, origin }: Tail, start: number, length: number) {
  if (start < 0 || start + length > source.size) return undefined;
  const isHeader = (head: Uint8Array) => !length || u32(head, 0) === CENTRAL_HEADER;
  if (length > TRUSTED_LENGTH && !source.remote && !isHeader(await readFully(source, start, 4))) return undefined;
  const held = bytes.subarray(Math.max(0, start - origin), Math.max(0, start + length - origin));
  let records = held;
  if (held.length < length) {
    records = source.remote
      ? concat([await readFully(source, start, length - held.length), held])
      : await readFully(source, start, length);
  }
  return isHeader(records) ? records : undefined;
}

/** Reads the directory that `end` points to. Gives `undefined` if `end` may belong to a ZIP inside the real one. */
async function readDirectory(
  source: RandomAccessSource,
  context: ReadContext,
  tail: Tail,
  end: EndRecord,
  split: SplitSet | undefined,
): Promise<Directory | undefined> {
  const { directorySize } = end;
  const declared = (split?.starts[end.directoryDisk] ?? 0) + end.directoryOffset;
  split?.checkDirectory(end);
  const countKept = listCounter(context.limits);
  // A size that cannot fit is damage, which is reported below.
  if (directorySize <= source.size) countKept(directorySize);
  // The directory should end at the end record. If that is not where it is declared, the archive has a prefix that
  // its offsets do not count, and the difference is added to each of them.
  let start = end.start - directorySize;
  let records = await readRecords(source, tail, start, directorySize);
  if (!records && start !== declared) {
    start = declared;
    records = await readRecords(source, tail, start, directorySize);
  }
  if (!records)
    throw end.mayBeEncrypted ? encryptedDirectory() : corrupt("The ZIP directory is not where it should be");
  const wrapped = !end.zip64 && start - declared >= WRAP;
  // V8 holds a file's size, and all that follows from it, as a boxed number. `trunc` unboxes it, where otherwise every
  // entry's offset would be boxed too.
  start = Math.trunc(start);
  const shift = Math.trunc(wrapped ? (start - declared) % WRAP : start - declared);
  // Bytes in front that are themselves a ZIP: this end record may be that of an inner archive, in a cut outer one.
  if (shift > MARKER_LENGTH && startsWithEntry(await readFully(source, 0, 8))) return undefined;

  const entries: IndexedEntry[] = [];
  const lookahead = context.concurrency > 1 && !source.remote ? createLookahead(entries) : undefined;
  const holder = { bytes: records, context, source, lookahead };
  let at = 0;
  while (u32(records, at) === CENTRAL_HEADER) {
    const length = centralLength(records, at);
    if (at + length > records.length) break;
    checkLimit(context.limits, "maxHeaderSize", length, "A ZIP header");
    const entry = new IndexedEntry(holder, at);
    entry.index = entries.length;
    entry.offset += shift + (end.lastDisk ? (split?.starts[entry.disk] ?? source.size) : 0);
    if (!end.zip64) forgetWrappedSize(entry, false);
    at += length;
    countKept(HEADER_OBJECT_SIZE);
    checkLimit(context.limits, "maxEntries", entries.push(entry), "The number of entries");
    if (entries.length % 512 === 0) await breathe();
  }
  if (u32(records, at) !== DIGITAL_SIGNATURE && !isAllZero(records.subarray(at))) {
    throw corrupt("The ZIP directory is damaged");
  }
  checkCount(entries.length, end);
  if (!entries.length && start > 0 && shift === 0) throw corrupt("The ZIP directory is empty");
  await split?.checkEntries(entries, start, end.directoryDisk);
  if (wrapped) await unwrapOffsets(entries, source, start);
  if (end.end > source.size) context.warn("DAMAGED_INDEX", "The ZIP comment is cut short");
  if (!isAllZero(tail.bytes.subarray(end.end - tail.origin))) {
    context.warn("TRAILING_DATA", `${source.size - end.end} bytes after the end of the ZIP archive were ignored`);
  }
  const comment = end.comment.length ? context.decodeName(end.comment) : undefined;
  return {
    source,
    entries,
    start,
    shift,
    comment,
    rawComment: new Uint8Array(end.comment),
    close: () => lookahead?.clear(),
  };
}

/** Finds the directory by reading forward, as on a pipe, when the end record does not lead to it. */
async function walkToDirectory(source: RandomAccessSource, context: ReadContext): Promise<Directory> {
  const input = ByteReader.over(source);
  const parse = (bytes: Uint8Array, at: number) => new IndexedEntry({ bytes, context, source }, at);
  const ZipReader = await loadZipReader();
  const reader = new ZipReader(input, { ...context, salvage: false }, parse, "directory");
  try {
    for (let count = 1; await reader.next(); count++) {
      checkLimit(context.limits, "maxEntries", count, "The number of entries");
      context.signal?.throwIfAborted();
      await breathe();
    }
    const { headers, start, comment } = reader.directory;
    return { source, entries: headers, start, shift: 0, comment };
  } finally {
    await input.close();
  }
}

/** Finds the directory by the end record, joining the parts of a split archive, or failing that from the front. */
async function findDirectory(given: RandomAccessSource, context: ReadContext): Promise<Directory> {
  let source = given;
  let tail = await readTail(source);
  try {
    let split: SplitSet | undefined;
    const lastName = lastVolumeName(context.volumes.name);
    if (lastName && !tail.end?.lastDisk) {
      // The last part's place in a list is not known yet, so it can be found only by its name.
      const lastTail = await readTail(await context.volumes.open(Infinity, lastName));
      if (!lastTail.end && !tail.end) throw cutVolume(lastName);
      tail = lastTail;
    }
    if (tail.end?.lastDisk) {
      split = await SplitSet.open(context.volumes, tail.end.lastDisk);
      source = split.source;
      tail = await readTail(source);
    } else if (lastName) tail = await readTail(source);
    const directory = tail.end && (await readDirectory(source, context, tail, tail.end, split));
    if (directory) return directory;
  } catch (error) {
    // The entries may be whole all the same: parts that were joined with `cat` still claim to be several.
    if (source.remote || !(isDamage(error) || hasCode(error, "MISSING_VOLUME"))) throw error;
    // If the walk fails too, the first error says more where it names a part, or where the end record is credible.
    const isTelling = hasCode(error, "MISSING_VOLUME", "TRUNCATED") || tail.end?.end === source.size;
    return walkToDirectory(source, context).catch((second) => {
      throw isDamage(second) && isTelling ? error : second;
    });
  }
  if (source.remote && !tail.end) throw truncated("the ZIP archive, before its end record");
  return walkToDirectory(source, context);
}

/** Opens a ZIP for random access, by its central directory. */
export async function openArchive(source: RandomAccessSource, context: ReadContext): Promise<FormatArchive> {
  const directory = await findDirectory(source, context);
  const { entries } = directory;
  await breathe();
  refuseOverlaps(entries, directory.start);
  await breathe();
  // A stale Unicode path shows an edit that may have missed one of the two headers. The local names are then taken,
  // as they are on a pipe.
  if (!source.remote && entries.some((entry) => entry.nameWasEdited)) {
    for (const entry of entries) {
      try {
        entry.path = (await entry.localHeader()).path;
      } catch (error) {
        if (!isDamage(error)) throw error;
      }
    }
  }
  return { ...directory, describeExtras: () => describeExtras(directory) };
}
