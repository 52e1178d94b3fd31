import type { Entry, Limits, MaybePromise } from "@holdall/core";
import { checkLimit } from "@holdall/core/kit";
import type { Draft, Refusal } from "./claims";
import type { Entries } from "./entries";
import type { Metadata } from "./metadata";
import type { ExtractOptions, SkipReason } from "./options";
import type { Place, Request } from "./place";
import type { Report } from "./report";
import type { Selection } from "./selection";
import type { FileContent } from "./write-file";

/** Where an entry is to go. */
export type Target = Omit<Request, "kind">;

export interface Symlink {
  readonly target: string;
  readonly metadata: Metadata;
}

export function requestFor({ path, entryPath, identity }: Target, kind: Request["kind"]): Request {
  return { path, kind, entryPath, identity };
}

export function metadataOf({ mode, mtime, uid, gid }: Metadata): Metadata {
  return { mode, mtime, uid, gid };
}

/** What an extraction is given, whatever its destination. */
export interface Setting {
  readonly report: Report;
  readonly options: ExtractOptions;
  readonly limits: Limits;
}

/** A faster way through the entries that are ordinary. */
export interface Shortcut {
  /** Extracts the reader's next entries for as long as it can, and moves the reader past them. */
  run(): Promise<void> | undefined;
  close(): void;
}

/** A faster way through the entries one by one. It stands in for the reader's `next` and for `Entries.add`. */
export interface Lane {
  next(): MaybePromise<Entry | undefined>;
  /** Await the result where there is one. */
  add(entry: Entry, index: number, path: string): Promise<unknown> | undefined;
  /** Call before anything but `add` looks for an earlier file. */
  givePlaces(): Promise<void>;
}

/** How a destination settles what was made in it. */
export interface Settlement {
  /** Takes back a file or an empty directory of this extraction. Whatever it was to replace stays. */
  withdraw(place: Place): Promise<void>;
  commit(): Promise<void>;
  /** Leaves what was there before as it was, and gives the places that were dropped for that. */
  rollBack(): Promise<Place[]>;
  /** Called last, whatever happened. */
  close?(): void;
}

/**
 * Makes files, directories and links in the destination, and reports each. A method gives the place that its entry
 * now has, which is an old one if that was to be kept, or `undefined` if the entry was skipped without one.
 */
export abstract class Extraction {
  abstract readonly destination: Settlement;
  readonly report: Report;
  readonly options: ExtractOptions;
  readonly limits: Limits;
  /** The directories that have entries of their own, with the metadata that they get at the end. */
  readonly directories: Map<Place, Metadata> = new Map();
  readonly makesSymlinks: boolean;

  constructor({ report, options, limits }: Setting) {
    this.report = report;
    this.options = options;
    this.limits = limits;
    this.makesSymlinks = options.links !== "skip";
  }

  abstract directory(target: Target, metadata: Metadata): Promise<Place | undefined>;
  abstract file(target: Target, content: FileContent): Promise<Place | undefined>;
  abstract symlink(target: Target, link: Symlink): Promise<Place | undefined>;
  /** Gives the file or symbolic link at `original` another name. With `isCopy`, a file's content is copied. */
  abstract hardLink(target: Target, original: Place, metadata: Metadata, isCopy: boolean): Promise<Place | undefined>;
  /** Copies a file of this extraction, with its mode and time. */
  abstract copy(target: Target, original: Place): Promise<Place | undefined>;
  /** Whether a path below the destination will be a symbolic link after the commit. */
  abstract isSymlink(path: string): boolean;
  /** `undefined` if no file is at `place`. */
  abstract sizeOf(place: Place): number | undefined;
  /** The whole content of a small file. */
  abstract read(place: Place): Promise<Uint8Array>;
  /** Corrects a file of this extraction. What is `undefined` stays. */
  abstract setModeAndTime(place: Place, mode: number | undefined, mtime: Date | undefined): void;

  shortcutFor(_selection: Selection, _entries: Entries): Shortcut | undefined {
    return undefined;
  }

  laneFor(_entries: Entries): Lane | undefined {
    return undefined;
  }

  /** Called when every entry has its place. */
  async beforeCommit(_entries: Entries): Promise<void> {}
  async afterCommit(): Promise<void> {}

  skip({ entryPath }: Target, reason: SkipReason, problem?: string): undefined {
    this.report.skip(entryPath, reason, problem);
    return undefined;
  }

  protected refused(target: Target, { reason, place }: Refusal): Place | undefined {
    return this.skip(target, reason) ?? place;
  }

  /** Call once `draft` has been kept. */
  protected announce({ place, replaces }: Draft<unknown>): Place {
    if (place.isRenamed) this.report.renamed(place);
    const isOtherEntry = typeof replaces === "object" && replaces.identity !== place.identity;
    if (isOtherEntry && replaces.kind !== "directory") {
      this.report.skip(replaces.entryPath, "excluded", `${place.entryPath} was given the same path, and replaced it`);
    }
    return place;
  }

  /** Core counts what it decodes, but not the copies of hard links. */
  protected checkRoomFor(size: number): void {
    checkLimit(this.limits, "maxTotalSize", this.report.counts.bytes + size, "The uncompressed size");
  }

  protected countFile(size = 0): void {
    const { counts } = this.report;
    counts.files++;
    counts.bytes += size;
    this.checkRoomFor(0);
  }

  /** Counts and announces a file that has been kept. */
  protected noteFile(draft: Draft<unknown>): Place {
    this.countFile(draft.place.size);
    return this.announce(draft);
  }

  /** Reports what became of a directory's own entry. */
  protected noteDirectory(target: Target, place: Place | Refusal, metadata: Metadata): Place | undefined {
    if ("reason" in place) return this.skip(target, place.reason);
    if (!this.directories.has(place)) {
      this.report.counts.directories++;
      if (place.isRenamed) this.report.renamed(place, target.entryPath);
    }
    this.directories.set(place, metadataOf(metadata));
    return place;
  }
}
