import { sep } from "node:path";
import type { Entry, Extent } from "@holdall/core";
import { fs } from "../../file-system";
import type { DiskExtraction } from "../disk-extraction";
import { fileMode } from "../metadata";
import { isPlainName } from "../naming";
import { nameOf, parentOf } from "../paths";
import type { Selection } from "../selection";
import { type Batch, emptyBatch, type Script } from "./batch";
import type { Task } from "./crew";
import { DirectoryCheck } from "./directory-check";
import type { Preview } from "./preview";
import { BATCH_WORK, FILE_WORK } from "./workload";

/** A directory that was made ahead of its turn. */
export interface MadeDirectory {
  readonly path: string;
  readonly location: string;
}

/** An entry that is dealt with ahead of its turn. A file that has a `path` is its batch's next. */
export interface Step {
  readonly entry: Entry;
  /** False if `include` or `exclude` leave the entry out, and empty if nothing is left of its path. */
  readonly path: string | false;
  /** The directories that were made for it, from the top. */
  directories: MadeDirectory[] | undefined;
}

/** Consecutive entries, and the batch of their files. */
export interface Plan extends Task {
  readonly steps: Step[];
}

type ScriptLoader = NonNullable<Extent["script"]>;

let scriptCount = 0;

/** No system allows longer paths by much, so there is no point in making thousands of directories for one. */
const MAX_PATH_LENGTH = 1024;

/**
 * Judges the entries ahead of the reader, makes their directories, and puts their files into batches. It halts at the
 * first entry that is anything but a new file or directory with a plain name, in a new directory or the destination.
 */
export class Planner {
  /** The index of the next entry to plan. */
  index = 0;
  isHalted = false;
  /** The directories that were made for the entry that it halted at. */
  strays: MadeDirectory[] = [];
  readonly #preview: Preview;
  readonly #selection: Selection;
  readonly #extraction: DiskExtraction;
  readonly #fd: number;
  readonly #check: DirectoryCheck;
  /** The locations, ending in a separator, of the directories that may be written into, by path. */
  readonly #directories = new Map<string, string>();
  readonly #scripts = new WeakMap<ScriptLoader, Script | undefined>();
  /** What the next entry needs, and `loadScript` is to call. */
  #missingScript: ScriptLoader | undefined;
  #room = 0;

  constructor(preview: Preview, selection: Selection, extraction: DiskExtraction, fd: number) {
    this.#preview = preview;
    this.#selection = selection;
    this.#extraction = extraction;
    this.#fd = fd;
    this.#check = new DirectoryCheck(extraction.destination.trustMs);
  }

  /** Starts again at the reader's next entry. The plain way may have replaced any directory since. */
  restart(): void {
    this.index = this.#preview.position;
    this.isHalted = false;
    this.strays = [];
    this.#room = this.#preview.room;
    if (this.#directories.size) this.#directories.clear();
  }

  /** Plans the next entries. If it then `needsScript`, await `loadScript` before the next call. */
  next(): Plan {
    const batch = emptyBatch(this.#fd, this.#extraction.destination.trustMs);
    const plan: Plan = { batch, steps: [], work: 0, isOver: false };
    try {
      while (plan.work < BATCH_WORK && this.#add(plan)) this.index++;
    } catch {
      // The plain way will meet the same problem, and report it.
      this.isHalted = true;
    }
    return plan;
  }

  get needsScript(): boolean {
    return !!this.#missingScript;
  }

  async loadScript(): Promise<void> {
    const load = this.#missingScript as ScriptLoader;
    this.#missingScript = undefined;
    const script = await Promise.resolve()
      .then(load)
      .catch(() => undefined);
    this.#scripts.set(load, script && { id: ++scriptCount, source: script.source, data: script.data });
  }

  #halt(): false {
    this.isHalted = true;
    return false;
  }

  /** Answers false if the next entry is not for this plan. */
  #add(plan: Plan): boolean {
    if (this.index >= this.#preview.records.length) return this.#halt();
    const entry = this.#preview.peek(this.index);
    const path = this.#selection.matches(entry) && this.#selection.pathFor(entry);
    if (path && !(entry.type === "directory" ? this.#addDirectory(entry, path) : this.#addFile(plan, entry, path))) {
      return false;
    }
    plan.steps.push({ entry, path, directories: this.strays.length ? this.strays.splice(0) : undefined });
    plan.work += FILE_WORK;
    return true;
  }

  #addDirectory(entry: Entry, path: string): boolean {
    if (this.#extraction.destination.directoryAt(path)) return true;
    return !!this.#directoryAt(path, this.#extraction.modeForDirectory(entry)) || this.#halt();
  }

  #addFile(plan: Plan, entry: Entry, path: string): boolean {
    const { batch } = plan;
    const { size = Infinity } = entry;
    const name = nameOf(path);
    const isPlain = entry.type === "file" && !entry.sparse && size < this.#room && isPlainName(name);
    const extent = isPlain ? this.#preview.extentOf(entry) : undefined;
    if (!extent) return this.#halt();
    const { header, script: load } = extent;
    const script = load && this.#scripts.get(load);
    if (load && !script) {
      if (this.#scripts.has(load)) return this.#halt();
      this.#missingScript = load;
      return false;
    }
    // A long file has a batch of its own, so that it can start early.
    if (plan.steps.length && size > BATCH_WORK) return false;
    if (!(fits(batch.header, header) && fits(batch.script, script))) return false;
    const directory = this.#directoryAt(parentOf(path), 0o777);
    if (!directory) return this.#halt();
    batch.header ??= header;
    batch.script ??= script;
    this.#put(batch, directory, name, entry, extent);
    this.#room -= size;
    plan.work += size;
    return true;
  }

  #put({ directories, names, fields }: Batch, directory: string, name: string, entry: Entry, extent: Extent): void {
    const { metadata } = this.#extraction;
    if (directories[directories.length - 1] !== directory) directories.push(directory);
    names.push(name);
    fields.push(
      directories.length - 1,
      fileMode(metadata.modeFor(entry)),
      metadata.timeFor(entry.mtime) ?? Number.NaN,
      entry.size as number,
      extent.crc32 ?? -1,
      extent.offset,
      extent.length,
      Math.min(extent.limit ?? Infinity, this.#preview.sourceSize),
      extent.header ? 1 : 0,
      extent.script ? 1 : 0,
    );
  }

  /** Makes the directory and those above it if need be. `undefined` if it is not one to write into. */
  #directoryAt(path: string, mode: number): string | undefined {
    const known = this.#directories.get(path);
    if (known) return known;
    const place = this.#extraction.destination.directoryAt(path);
    // In a directory that was there, the files are likely to be there too.
    if (place && (place.isRenamed || (place.parent && !place.isOurs))) return undefined;
    const location = place ? place.locate("") : this.#make(path, mode);
    if (location) this.#directories.set(path, location);
    return location;
  }

  #make(path: string, mode: number): string | undefined {
    const name = nameOf(path);
    const parent = path.length < MAX_PATH_LENGTH && isPlainName(name) && this.#directoryAt(parentOf(path), 0o777);
    if (!parent) return undefined;
    const location = parent + name;
    this.#check.verify(parent);
    fs.mkdirSync(location, mode);
    this.strays.push({ path, location });
    this.#check.trust(location + sep);
    return location + sep;
  }
}

/** Whether a batch that has `present` can take a file that needs `wanted`. */
function fits<T>(present: T | undefined, wanted: T | undefined): boolean {
  return !present || !wanted || present === wanted;
}
