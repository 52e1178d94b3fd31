import type { Entry } from "@holdall/core";
import { breathe, isPromise } from "@holdall/core/kit";
import { aboutFile, hasErrno, isBeyondDisk } from "../disk-errors";
import type { OpenFile } from "../file-source";
import { fs, lstat } from "../file-system";
import type { Draft, Refusal } from "./claims";
import type { Destination } from "./destination";
import type { Entries } from "./entries";
import {
  Extraction,
  type Lane,
  metadataOf,
  requestFor,
  type Setting,
  type Shortcut,
  type Symlink,
  type Target,
} from "./extraction";
import type { Insight } from "./insight";
import { mendSymlinks } from "./link-targets";
import { directoryMode, fileMode, type Metadata, MetadataSetter } from "./metadata";
import { unsafePath } from "./paths";
import type { Place } from "./place";
import { QuickFiles } from "./quick-files";
import type { Selection } from "./selection";
import { workAhead } from "./threads/ahead";
import { type FileContent, readChunks, writeContent } from "./write-file";

/** An extraction into a directory of Node's file system. */
export class DiskExtraction extends Extraction {
  readonly destination: Destination;
  readonly metadata: MetadataSetter;
  readonly symlinks: Map<Place, Symlink> = new Map();
  /** The archive, if it is a file that this extraction has opened. */
  readonly #file: OpenFile | undefined;
  readonly #insight: Insight | undefined;

  constructor(destination: Destination, setting: Setting, file: OpenFile | undefined, insight: Insight | undefined) {
    super(setting);
    this.#file = file;
    this.#insight = insight;
    this.destination = destination;
    this.metadata = new MetadataSetter(setting.report, setting.options);
  }

  /** The faster ways set no owners. */
  get #insightForSpeed(): Insight | undefined {
    return this.options.preserveOwner ? undefined : this.#insight;
  }

  override shortcutFor(selection: Selection, entries: Entries): Shortcut | undefined {
    const preview = this.#insightForSpeed?.preview;
    return preview && this.#file && workAhead({ preview, file: this.#file, selection, extraction: this, entries });
  }

  override laneFor(entries: Entries): Lane | undefined {
    const insight = this.#insightForSpeed;
    // The lane reads each file first, and one that is skipped must not be decoded.
    return insight && this.options.overwrite !== "skip" ? new QuickFiles(this, entries, insight) : undefined;
  }

  /** A directory stays writable until the end, whatever its mode. */
  modeForDirectory(metadata: Metadata): number {
    return directoryMode(this.metadata.modeFor(metadata)) | 0o700;
  }

  async directory(target: Target, metadata: Metadata): Promise<Place | undefined> {
    const place = await this.destination.directory(requestFor(target, "directory"), this.modeForDirectory(metadata));
    return this.noteDirectory(target, place, metadata);
  }

  /** What `directory` does, for one that has its place already. */
  noteMadeDirectory(target: Target, metadata: Metadata): void {
    this.noteDirectory(target, this.destination.directoryAt(target.path) as Place, metadata);
  }

  /** Counts a file that a faster way has made, as `file` would have. */
  noteMadeFile({ path, size }: Entry): void {
    this.report.remember(path);
    this.countFile(size);
  }

  /** Reading first means that a wrong password touches nothing. But a file that may be skipped is not decoded. */
  readsFirst({ size }: Pick<FileContent, "size">): boolean {
    return this.options.overwrite !== "skip" || !size;
  }

  async file(target: Target, content: FileContent): Promise<Place | undefined> {
    const { destination } = this;
    const rest = content.chunks();
    const readsFirst = this.readsFirst(content);
    let first = readsFirst ? (await rest.next()).value : undefined;
    // Some archivers store a directory as an empty file.
    if (readsFirst && !first && destination.hasFilledDirectory(target.path)) {
      return this.directory(target, { ...metadataOf(content), mode: undefined });
    }
    const mode = fileMode(this.metadata.modeFor(content));
    const drafting = destination.create(requestFor(target, "file"), (at) => fs.openSync(at, "wx", mode));
    const draft = isPromise(drafting) ? await drafting : drafting;
    if ("reason" in draft) return this.refused(target, draft);
    const { place, made: fd } = draft;
    try {
      try {
        if (!readsFirst) first = (await rest.next()).value;
        const written = writeContent({ fd, place, releaseBefore: this.#insight?.releaseBefore }, first, rest, content);
        place.size = typeof written === "number" ? written : await written;
        this.metadata.setTime(place, content.mtime, fd);
        this.metadata.setOwner(place, content, fd);
      } finally {
        close(fd, place);
      }
    } catch (error) {
      await destination.discard(draft);
      throw error;
    }
    const keeping = destination.keep(draft);
    if (keeping) await keeping;
    return this.noteFile(draft);
  }

  async symlink(target: Target, link: Symlink): Promise<Place | undefined> {
    if (!this.makesSymlinks) return this.skip(target, "link");
    if (link.target.includes("\0")) throw unsafePath(target.entryPath, "The link's target holds a NUL");
    if (!link.target) return this.skip(target, "missing-target");
    const draft = await this.makeSymlink(target, link);
    if (!draft) return this.skip(target, "link", "This disk, or this user on it, cannot make symbolic links");
    if ("reason" in draft) return this.refused(target, draft);
    this.report.remember(link.target);
    this.report.counts.links++;
    return this.announce(draft);
  }

  /** Makes and keeps a link, without reporting it. Gives `undefined` if the disk has none. Only Windows needs `type`. */
  async makeSymlink(target: Target, link: Symlink, type?: "dir"): Promise<Draft<unknown> | Refusal | undefined> {
    const make = (location: string) => fs.symlinkSync(link.target, location, type);
    let draft: Draft<unknown> | Refusal;
    try {
      draft = await this.destination.create(requestFor(target, "symlink"), make, link.target);
    } catch (error) {
      if (isLinkRefusal(error, "symlink")) return undefined;
      throw error;
    }
    if ("reason" in draft) return draft;
    const { place } = draft;
    // Wine reports success, and makes nothing.
    if (!lstat(place.location)?.isSymbolicLink()) return undefined;
    await this.destination.keep(draft);
    this.symlinks.set(place, { target: link.target, metadata: metadataOf(link.metadata) });
    this.metadata.setTime(place, link.metadata.mtime);
    this.metadata.setOwner(place, link.metadata);
    return draft;
  }

  async hardLink(target: Target, original: Place, metadata: Metadata, isCopy: boolean): Promise<Place | undefined> {
    const { destination } = this;
    const stats = destination.stat(original);
    const { location } = original;
    // From another directory the same target means something else, so it is checked as a new link.
    if (stats?.isSymbolicLink()) return this.symlink(target, { target: fs.readlinkSync(location), metadata });
    if (!stats?.isFile()) return this.skip(target, "missing-target");
    if (original.path === target.path && original.identity === target.identity) return original;
    if (!isCopy && this.options.hardLinks !== "copy") {
      try {
        const draft = await destination.create(requestFor(target, "file"), (at) => fs.linkSync(location, at));
        if ("reason" in draft) return this.refused(target, draft);
        draft.place.size = stats.size;
        await destination.keep(draft);
        this.report.counts.links++;
        return this.announce(draft);
      } catch (error) {
        if (!isLinkRefusal(error, "link")) throw error;
      }
    }
    this.checkRoomFor(stats.size);
    const chunks = readChunks(original, this.options.signal);
    try {
      const copy = { ...metadataOf(metadata), mode: metadata.mode ?? stats.mode, size: stats.size };
      return await this.file(target, { ...copy, chunks: () => chunks });
    } finally {
      await chunks.return(undefined);
    }
  }

  async copy(target: Target, original: Place): Promise<Place | undefined> {
    const { mtime } = this.destination.stat(original) ?? {};
    return this.hardLink(target, original, { mode: undefined, mtime, uid: undefined, gid: undefined }, true);
  }

  isSymlink(path: string): boolean {
    return this.destination.readLink(path) !== undefined;
  }

  sizeOf(place: Place): number | undefined {
    const stats = this.destination.stat(place);
    return stats?.isFile() ? stats.size : undefined;
  }

  async read(place: Place): Promise<Uint8Array> {
    return fs.readFileSync(place.location);
  }

  setModeAndTime(place: Place, mode: number | undefined, mtime: Date | undefined): void {
    const stats = this.destination.stat(place);
    if (!stats?.isFile()) return;
    this.metadata.setTime(place, mtime);
    if (mode !== undefined) this.metadata.setMode(place, mode, stats.mode);
  }

  override beforeCommit(entries: Entries): Promise<void> {
    return mendSymlinks(this, entries);
  }

  /** Directories get their modes and times last, each before its parent. Those that were there keep their modes. */
  override async afterCommit(): Promise<void> {
    // In this order, most are in a directory that has just been verified.
    const childrenFirst = [...this.directories]
      .map(([place, metadata]) => ({ place, metadata, path: place.diskPath }))
      .sort((a, b) => (a.path < b.path ? 1 : -1));
    for (const { place, metadata } of childrenFirst) {
      const isWanted = place.isOurs || (place.state === "old" && this.options.overwrite === true);
      const stats = isWanted ? this.destination.stat(place) : undefined;
      if (!stats?.isDirectory()) continue;
      if (place.isOurs) this.metadata.setOwner(place, metadata);
      this.metadata.setTime(place, metadata.mtime);
      if (place.isOurs) this.metadata.setMode(place, metadata.mode, stats.mode);
      await breathe();
    }
  }
}

/** A network disk may report a failed write only here. */
function close(fd: number, place: Place): void {
  try {
    fs.closeSync(fd);
  } catch (error) {
    throw aboutFile(error, place.finalLocation);
  }
}

/** Whether the call `syscall` failed because the disk has no such links, or no more for this file. */
function isLinkRefusal(error: unknown, syscall: "link" | "symlink"): boolean {
  const failed = (error as NodeJS.ErrnoException).syscall ?? syscall;
  // EACCES is about the directory, in which nothing else could be made either.
  if (failed !== syscall || (syscall === "symlink" && hasErrno(error, "EACCES"))) return false;
  return isBeyondDisk(error) || hasErrno(error, "EMLINK", "EXDEV");
}
