import {
  type Entry,
  type EntryInfo,
  type EntryRevision,
  HoldallError,
  type Limits,
  type MaybePromise,
} from "@holdall/core";
import { andThen, breathe, checkLimit, nameDecoder } from "@holdall/core/kit";
import { fs, hasErrno } from "../file-system";
import { type Destination, type Draft, IS_WINDOWS } from "./destination";
import type { ExtractOptions, SkipReason } from "./options";
import { PathMap } from "./path-map";
import { isAbsolute, parentOf, relativePath, unsafePath } from "./paths";
import { writeContent } from "./write-file";

type Metadata = Pick<EntryInfo, "path" | "mode" | "mtime" | "uid" | "gid">;

/** Some archivers store directories as 0644, which nobody could enter. */
function searchable(mode: number): number {
  return mode | ((mode & 0o444) >> 2);
}

/** Set-id and sticky bits are dropped, and a mode of 0 says nothing. The umask applies on top. */
function permissions(mode: number | undefined, fallback: number): number {
  return (mode ?? 0) & 0o777 || fallback;
}

/** What Node's `utimes` calls take. */
function timesOf(date: Date): [Date | number, Date | number] {
  const ms = date.getTime();
  // Node cuts to microseconds, and 0.53 is a little under that. It takes a negative number for the present.
  const time = ms < 0 ? date : (ms % 1000 ? ms + 0.0005 : ms) / 1000;
  return [time, time];
}

/** Turns entries into files, directories and links. Each method gives the reason if it made nothing. */
export class Extraction {
  readonly counts = { files: 0, directories: 0, links: 0, bytes: 0 };
  readonly #destination: Destination;
  readonly #options: ExtractOptions;
  readonly #limits: Limits;
  /** Where each file or link of the archive went, for hard links to find. */
  readonly #homes = new PathMap<string>();
  readonly #directories = new Map<string, Metadata>();
  readonly #vacated: string[] = [];

  constructor(destination: Destination, options: ExtractOptions, limits: Limits) {
    this.#destination = destination;
    this.#options = options;
    this.#limits = limits;
  }

  add(entry: Entry, path: string): MaybePromise<SkipReason | undefined> {
    if (entry.type === "directory") return this.#directory(entry, path);
    if (entry.type === "file") return this.#file(entry, path);
    if (entry.type === "hardlink") return this.#hardLink(entry, path);
    if (entry.type !== "symlink") return "special";
    if (this.#options.links === "skip") return "link";
    return andThen(entry.linkTarget ?? entry.text(), (target) => this.#symlink(entry, path, target));
  }

  /** Lets later hard links find `entry` at `path`. */
  noteHome(entry: EntryInfo, path: string): void {
    if (entry.type !== "directory")
      this.#homes.set(entry.path === path ? path : relativePath(entry.path, 0, IS_WINDOWS), path);
  }

  #directory({ mode, mtime, uid, gid }: Metadata, path: string): SkipReason | undefined {
    // Writable until the end, whatever its mode.
    if (!this.#destination.directory(path, searchable(permissions(mode, 0o777)) | 0o700)) return "exists";
    if (!this.#directories.has(path)) this.counts.directories++;
    this.#directories.set(path, { path, mode, mtime, uid, gid });
    return undefined;
  }

  async #file(entry: Entry, path: string): Promise<SkipReason | undefined> {
    if (this.#destination.wouldSkip(path)) return "exists";
    const rest = entry.chunks();
    const first = (await rest.next()).value;
    const draft = this.#destination.create(path, (absolute) =>
      fs.openSync(absolute, "wx", permissions(entry.mode, 0o666)),
    );
    if (!draft) return "exists";
    const fd = draft.made;
    try {
      let size: number;
      try {
        const written = writeContent(fd, { first, rest }, entry);
        size = typeof written === "number" ? written : await written;
        if (entry.mtime) fs.futimesSync(fd, ...timesOf(entry.mtime));
        this.#setOwner(entry, (uid, gid) => fs.fchownSync(fd, uid, gid));
      } finally {
        fs.closeSync(fd);
      }
      draft.keep();
      this.#countFile(size);
    } catch (error) {
      draft.discard();
      throw error;
    }
    return undefined;
  }

  #countFile(size: number): void {
    this.counts.files++;
    this.counts.bytes += size;
    // Core counts what it decodes, but not the copies made here.
    checkLimit(this.#limits, "maxTotalSize", this.counts.bytes, "The uncompressed size");
  }

  #keep(draft: Draft<unknown>): void {
    try {
      draft.keep();
    } catch (error) {
      draft.discard();
      throw error;
    }
  }

  #symlink(entry: Metadata, path: string, target: string): SkipReason | undefined {
    if (target.includes("\0")) throw unsafePath(entry.path, "The link's target holds a NUL");
    if (!target) return "missing-target";
    let draft: Draft<string> | undefined;
    try {
      const make = (absolute: string) => {
        fs.symlinkSync(target, absolute);
        return absolute;
      };
      draft = this.#destination.create(path, make, target);
    } catch (error) {
      // Windows lets few users make links.
      if (!IS_WINDOWS || !hasErrno(error, "EPERM")) throw error;
      this.#options.onWarning?.({
        code: "SKIPPED",
        message: `${entry.path}: Windows refused to make the link`,
        path: entry.path,
      });
      return "link";
    }
    if (!draft) return "exists";
    this.#keep(draft);
    const { absolute } = this.#destination.find(path) ?? {};
    if (absolute && entry.mtime) fs.lutimesSync(absolute, ...timesOf(entry.mtime));
    if (absolute) this.#setOwner(entry, (uid, gid) => fs.lchownSync(absolute, uid, gid));
    this.counts.links++;
    return undefined;
  }

  /** Only what the archive itself brought can be linked to, never another file that happens to be there. */
  #originalOf({ path, linkTarget = "" }: EntryInfo): ReturnType<Destination["find"]> {
    try {
      const key = relativePath(linkTarget, 0, IS_WINDOWS);
      const home = this.#homes.get(key);
      const found = this.#destination.find(home ?? key);
      if (home !== undefined) return found;
      if (!isAbsolute(linkTarget) && !found?.stats.isSymbolicLink()) return undefined;
    } catch (error) {
      if (!(error instanceof HoldallError)) throw error;
    }
    throw unsafePath(path, `The hard link to ${linkTarget} leads out of the archive`);
  }

  async #hardLink(entry: Entry & { isCopy: boolean }, path: string): Promise<SkipReason | undefined> {
    const original = this.#originalOf(entry);
    if (original?.stats.isSymbolicLink()) {
      // From another directory the same target means something else, so it is checked as a new link.
      return this.#options.links === "skip" ? "link" : this.#symlink(entry, path, fs.readlinkSync(original.absolute));
    }
    if (!original?.stats.isFile()) return "missing-target";
    if (!entry.isCopy && this.#options.hardLinks !== "copy") {
      try {
        const draft = this.#destination.create(path, (absolute) => fs.linkSync(original.absolute, absolute));
        if (!draft) return "exists";
        this.#keep(draft);
        this.counts.links++;
        return undefined;
      } catch (error) {
        // The file system has no hard links, or no more for this file.
        if (!hasErrno(error, "EPERM", "ENOTSUP", "EMLINK", "EXDEV")) throw error;
      }
    }
    const { size, mode } = original.stats;
    checkLimit(this.#limits, "maxTotalSize", this.counts.bytes + size, "The uncompressed size");
    const content = fs.createReadStream(original.absolute, {
      highWaterMark: 1024 * 1024,
      signal: this.#options.signal,
    });
    const closed = new Promise<void>((resolve) => content.on("close", resolve).on("error", () => {}));
    try {
      const copy = {
        ...entry,
        type: "file",
        size,
        mode: entry.mode ?? mode,
        chunks: () => content[Symbol.asyncIterator](),
      };
      return await this.#file(copy as unknown as Entry, path);
    } finally {
      content.destroy();
      await closed;
    }
  }

  #setOwner({ path, uid, gid }: Metadata, chown: (uid: number, gid: number) => void): void {
    if (!this.#options.preserveOwner || IS_WINDOWS || (uid === undefined && gid === undefined)) return;
    try {
      chown(uid ?? -1, gid ?? -1);
    } catch (error) {
      if (!hasErrno(error, "EPERM", "EINVAL", "ERR_OUT_OF_RANGE")) throw error;
      this.#options.onWarning?.({ code: "OWNER_NOT_SET", message: `${path}: The owner could not be set`, path });
    }
  }

  /** Moves what was extracted to `from`, whose true name came later. */
  move(from: string, to: string): SkipReason | undefined {
    const directory = this.#directories.get(from);
    const found = this.#destination.isOurs(from) ? this.#destination.find(from) : undefined;
    if (directory) {
      this.#directories.delete(from);
      this.counts.directories--;
      this.#vacated.push(from);
      return this.#directory(directory, to);
    }
    if (!found?.stats.isFile()) return undefined;
    const { absolute, stats } = found;
    const draft = this.#destination.create(to, (other) => {
      fs.copyFileSync(absolute, other, fs.constants.COPYFILE_EXCL | fs.constants.COPYFILE_FICLONE);
      fs.utimesSync(other, ...timesOf(stats.mtime));
    });
    if (draft) this.#keep(draft);
    this.#destination.withdraw(from);
    this.#vacated.push(parentOf(from));
    return draft ? undefined : "exists";
  }

  /** Removes the directories that only wrong names needed. */
  #removeVacated(): void {
    for (let path of this.#vacated) {
      for (; this.#destination.isOurs(path) && !this.#directories.has(path); path = parentOf(path)) {
        if (this.#findDirectory(path)) this.#destination.prune(path);
      }
    }
  }

  /** Applies what the format learned after the entry at `path` was extracted. */
  revise(path: string, { type, mode, mtime, deleted }: EntryRevision): SkipReason | undefined {
    const directory = this.#directories.get(path);
    if (directory)
      this.#directories.set(path, { ...directory, mode: mode ?? directory.mode, mtime: mtime ?? directory.mtime });
    const found = this.#destination.isOurs(path) ? this.#destination.find(path) : undefined;
    if (!found?.stats.isFile()) return undefined;
    const { absolute, stats } = found;
    if (!deleted && (type ?? "file") === "file") {
      // The file's present mode shows what the umask allows.
      if (mode) fs.chmodSync(absolute, permissions(mode, 0o666) & searchable(stats.mode));
      if (mtime) fs.utimesSync(absolute, ...timesOf(mtime));
      return undefined;
    }
    const isLink = type === "symlink" && !deleted;
    if (isLink) checkLimit(this.#limits, "maxPathLength", stats.size, "A link's length");
    const target = isLink ? nameDecoder(this.#options.encoding)(fs.readFileSync(absolute)) : "";
    this.#destination.withdraw(path);
    this.counts.files--;
    this.counts.bytes -= stats.size;
    const metadata = { path, mode, mtime: mtime ?? stats.mtime, uid: undefined, gid: undefined };
    if (deleted) return undefined;
    if (isLink) return this.#options.links === "skip" ? "link" : this.#symlink(metadata, path, target);
    return type === "directory" ? this.#directory(metadata, path) : "special";
  }

  /** Directories get their modes and times last, the deepest first. Those that were there keep their modes. */
  async finishDirectories(): Promise<void> {
    this.#removeVacated();
    for (const directory of [...this.#directories.values()].sort((a, b) => b.path.length - a.path.length)) {
      const { path, mode, mtime } = directory;
      const isOurs = this.#destination.isOurs(path);
      const found = isOurs || this.#options.overwrite === true ? this.#findDirectory(path) : undefined;
      if (!found) continue;
      if (isOurs) this.#setOwner(directory, (uid, gid) => fs.lchownSync(found.absolute, uid, gid));
      try {
        if (mtime) fs.lutimesSync(found.absolute, ...timesOf(mtime));
      } catch (error) {
        if (isOurs || !hasErrno(error, "EPERM")) throw error;
      }
      const wanted = found.stats.mode & (0o7000 | searchable(permissions(mode, 0o777)));
      if (isOurs && wanted !== (found.stats.mode & 0o7777)) fs.chmodSync(found.absolute, wanted);
      await breathe();
    }
  }

  #findDirectory(path: string): ReturnType<Destination["find"]> {
    try {
      const found = this.#destination.find(path);
      return found?.stats.isDirectory() ? found : undefined;
    } catch (error) {
      // A later entry put a link in the place of a directory above it.
      if (error instanceof HoldallError) return undefined;
      throw error;
    }
  }
}
