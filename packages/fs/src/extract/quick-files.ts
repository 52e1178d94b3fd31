import type { Entry, MaybePromise } from "@holdall/core";
import { breathe, EMPTY } from "@holdall/core/kit";
import { fileTime, fs, lstat, writeFullySync } from "../file-system";
import type { DiskExtraction } from "./disk-extraction";
import type { Entries } from "./entries";
import { type Lane, metadataOf, requestFor } from "./extraction";
import { identityOfEntry } from "./identity";
import type { Insight } from "./insight";
import { fileMode } from "./metadata";
import { repairedName } from "./names";
import { isPlainName } from "./naming";
import { nameOf, parentOf } from "./paths";
import type { Place } from "./place";
import { SYNC_BYTES } from "./write-file";

/** What is needed to give a file its place later. */
interface Unplaced {
  readonly path: string;
  readonly entryPath: string;
  readonly identity: string;
  readonly size: number;
  readonly index: number;
}

/** Searching a longer path for its first new directory would take too long. */
const MAX_PATH_LENGTH = 1024;

/**
 * Writes small files whose names are simply free, in their turn, with no `Place` and few promises. They get places
 * only when a later entry may clash with them or lead to them. Whatever fails here is left to the plain way, which
 * reports it. The benchmark's small.tar.gz takes a fifth less time than by the plain way alone.
 */
export class QuickFiles implements Lane {
  readonly #extraction: DiskExtraction;
  readonly #entries: Entries;
  readonly #insight: Insight;
  readonly #unplaced: Unplaced[] = [];
  /** The directory of the latest file, and the path that leads there, with its slash. */
  #directory: Place | undefined = undefined;
  #prefix = "";
  /** The destination has had a file's name already, so it probably has the others too. */
  #avoidsRoot = false;
  /** A file could be made but not finished, as on a disk that refuses times. */
  #hasGivenUp = false;

  constructor(extraction: DiskExtraction, entries: Entries, insight: Insight) {
    this.#extraction = extraction;
    this.#entries = entries;
    this.#insight = insight;
  }

  next(): MaybePromise<Entry | undefined> {
    return this.#insight.next();
  }

  add(entry: Entry, index: number, path: string): Promise<unknown> | undefined {
    const { size = Infinity } = entry;
    const isSmall = entry.type === "file" && size <= SYNC_BYTES && !entry.sparse;
    const isQuick = isSmall && !this.#hasGivenUp && !this.#entries.hasOrphans && this.#enterDirectoryOf(path);
    if (!isQuick || !isPlainName(path.slice(this.#prefix.length))) return this.#addPlainly(entry, index, path);
    const content = this.#insight.read(entry);
    if (ArrayBuffer.isView(content)) return this.#addWhole(entry, index, path, content);
    return this.#addDecoded(entry, index, path, content);
  }

  /** A body gives its last chunk only once it is verified, so one of the full size is all. */
  async #addDecoded(entry: Entry, index: number, path: string, body: AsyncIterator<Uint8Array>): Promise<void> {
    const first: Uint8Array = (await body.next()).value ?? EMPTY;
    if (first.length === entry.size) return this.#addWhole(entry, index, path, first);
    return this.#addPlainly(entry, index, path, resumed(first, body));
  }

  #addWhole(entry: Entry, index: number, path: string, content: Uint8Array): Promise<void> | undefined {
    if (!this.#write(path.slice(this.#prefix.length), entry, content)) {
      return this.#addPlainly(entry, index, path, resumed(content));
    }
    this.#insight.releaseBefore?.(content);
    this.#unplaced.push({ path, entryPath: entry.path, identity: identityOfEntry(entry), size: content.length, index });
    this.#extraction.noteMadeFile(entry);
    return undefined;
  }

  /** Answers false unless that is the destination, or is new and under its own name. */
  #enterDirectoryOf(path: string): boolean {
    const prefix = this.#prefix;
    if (this.#directory && path.startsWith(prefix) && !path.includes("/", prefix.length)) return true;
    const parent = parentOf(path);
    const found = this.#extraction.destination.directoryAt(parent);
    const isUsable = parent ? found?.isOurs && !found.isRenamed : !this.#avoidsRoot;
    this.#directory = isUsable ? found : undefined;
    this.#prefix = parent && `${parent}/`;
    return !!this.#directory;
  }

  /** Writes into the directory that was entered. Answers false, with nothing made, if the disk refuses anything. */
  #write(name: string, entry: Entry, content: Uint8Array): boolean {
    const { destination, metadata } = this.#extraction;
    const directory = this.#directory as Place;
    destination.verify(directory, entry.path);
    const location = directory.locate(name);
    const ms = metadata.timeFor(entry.mtime);
    let fd: number | undefined;
    try {
      fd = fs.openSync(location, "wx", fileMode(metadata.modeFor(entry)));
      try {
        writeFullySync(fd, content, 0);
        if (ms !== undefined) fs.futimesSync(fd, fileTime(ms), fileTime(ms));
      } finally {
        fs.closeSync(fd);
      }
      return true;
    } catch {
      this.#avoidsRoot ||= !directory.parent;
      this.#hasGivenUp = fd !== undefined;
      if (this.#hasGivenUp) fs.unlinkSync(location);
      return false;
    }
  }

  /** `chunks` is given for a file whose content has been opened. */
  async #addPlainly(entry: Entry, index: number, path: string, chunks?: AsyncIterator<Uint8Array>): Promise<void> {
    // The plain way may replace any directory.
    this.#directory = undefined;
    if (this.#unplaced.length && !this.#standsApart(entry, path)) await this.givePlaces();
    const opened = chunks && { ...metadataOf(entry), size: entry.size, chunks: () => chunks };
    await this.#entries.add(entry, index, path, opened);
  }

  /** Whether the entry can neither meet an earlier file nor lead to one: it starts at a name that is free as it is. */
  #standsApart({ type }: Entry, path: string): boolean {
    const { destination } = this.#extraction;
    if ((type !== "file" && type !== "directory") || path.length > MAX_PATH_LENGTH) return false;
    if (type === "directory" && destination.directoryAt(path)) return true;
    let first = path;
    while (!destination.directoryAt(parentOf(first))) first = parentOf(first);
    const name = nameOf(first);
    if (repairedName(name, false) !== undefined) return false;
    try {
      return !lstat((destination.directoryAt(parentOf(first)) as Place).locate(name));
    } catch {
      return false;
    }
  }

  async givePlaces(): Promise<void> {
    const { destination } = this.#extraction;
    for (const file of this.#unplaced.splice(0)) {
      this.#entries.noteContent(file, file.index, destination.recordFile(requestFor(file, "file"), file.size));
      const pause = breathe();
      if (pause) await pause;
    }
  }
}

async function* resumed(first: Uint8Array, rest?: AsyncIterator<Uint8Array>): AsyncGenerator<Uint8Array> {
  if (first.length) yield first;
  for (let step = await rest?.next(); step && !step.done; step = await rest?.next()) yield step.value;
}
