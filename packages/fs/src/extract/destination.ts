import type { Stats } from "node:fs";
import nodePath from "node:path";
import { HoldallError } from "@holdall/core";
import { fs, hasErrno, lstat, temporaryName } from "../file-system";
import { LinkGuard } from "./link-guard";
import { PathMap } from "./path-map";
import { parentOf, unsafePath } from "./paths";

export const IS_WINDOWS: boolean = process.platform === "win32";

/** How long a directory that was checked is taken to stay one. Checking for every file would cost a tenth more. */
const TRUST_MS = 1;
const LONG_PATH = 255;

export interface DestinationRules {
  readonly overwrite: boolean | "skip";
  /** Links must resolve inside. */
  readonly guardLinks: boolean;
  /** The archive's last word on its entries comes at its end, so files that were there are replaced only in `commit`. */
  readonly holdReplacements: boolean;
  /** The caller's code runs between entries, and could swap a directory for a link. */
  readonly callsOut: boolean;
}

/** Something new that is not yet known to be whole. */
export interface Draft<T> {
  readonly made: T;
  keep(): void;
  discard(): void;
}

/**
 * The directory that is extracted into. All changes to it go through here, by paths that `relativePath` gave.
 * Nothing is opened for writing but what has just been created, and no path with a link in it is used.
 */
export class Destination {
  readonly #root: string;
  readonly #rules: DestinationRules;
  readonly #guard: LinkGuard | undefined;
  /** What this extraction has made, and may therefore replace. */
  readonly #ours = new PathMap<true>();
  /** Complete files under temporary names, by the path that they are to replace. */
  readonly #held = new Map<string, string>();
  #trustedParent: string | undefined;
  #trustedUntil = 0;

  constructor(directory: string, rules: DestinationRules) {
    fs.mkdirSync(directory, { recursive: true });
    this.#root = nodePath.join(fs.realpathSync.native(directory), nodePath.sep);
    this.#rules = rules;
    this.#guard = rules.guardLinks ? new LinkGuard((path) => this.#readLink(path), IS_WINDOWS) : undefined;
  }

  #absolute(path: string): string {
    return this.#root + (IS_WINDOWS ? path.replaceAll("/", "\\") : path);
  }

  #readLink(path: string): string | undefined {
    const absolute = this.#absolute(path);
    try {
      return lstat(absolute)?.isSymbolicLink() ? fs.readlinkSync(absolute) : undefined;
    } catch (error) {
      if (hasErrno(error, "ENOTDIR")) return undefined;
      if (!hasErrno(error, "ENAMETOOLONG")) throw error;
      throw unsafePath(path, 'A link leads too deep to be checked; set links: "all" or "skip"');
    }
  }

  #distrust(): void {
    this.#trustedParent = undefined;
  }

  /** Whether `path` is there, with no link in it. Where names ignore case, it may say no to one that is. */
  #isDirect(path: string): boolean {
    const absolute = this.#absolute(path);
    try {
      return !path || fs.realpathSync.native(`${absolute}/`) === absolute;
    } catch (error) {
      if (hasErrno(error, "ENOENT", "ENOTDIR", "ELOOP", "EACCES")) return false;
      throw error;
    }
  }

  /** Makes sure that all above `path` is real directories. False if one is missing or in the way, and stays so. */
  #reachParent(path: string, create: boolean): boolean {
    const parent = parentOf(path);
    if (parent === this.#trustedParent && performance.now() < this.#trustedUntil) return true;
    if (!this.#isDirect(parent)) {
      // A path that is too long fails here, before thousands of directories are made for it.
      if (path.length > LONG_PATH) lstat(this.#absolute("/".repeat(Buffer.byteLength(path))));
      for (let end = path.indexOf("/"); end >= 0; end = path.indexOf("/", end + 1)) {
        const step = path.slice(0, end);
        const found = lstat(this.#absolute(step));
        if (found?.isSymbolicLink()) throw unsafePath(path, `The path leads through the symbolic link ${step}`);
        if (!found?.isDirectory() && !(create && this.#makeDirectory(step, found, 0o777))) return false;
      }
    }
    this.#trustedParent = parent;
    if (!this.#rules.callsOut) this.#trustedUntil = performance.now() + TRUST_MS;
    return true;
  }

  /** Whether what is at `path` may go. It throws if that is for the caller to decide, and they have not. */
  #mayReplace(path: string): boolean {
    const { overwrite } = this.#rules;
    if (this.isOurs(path) || overwrite === true) return true;
    if (overwrite === "skip") return false;
    const message = `${path}: It exists already; set overwrite: true to replace it, or overwrite: "skip" to keep it`;
    throw new HoldallError("ALREADY_EXISTS", message, { path });
  }

  #dropHeld(path: string): void {
    const held = this.#held.get(path);
    if (held) fs.rmSync(held, { force: true });
    this.#held.delete(path);
  }

  #removeDirectory(path: string): void {
    const absolute = this.#absolute(path);
    this.#distrust();
    // Only what this extraction made is removed with its content.
    if (this.isOurs(path)) fs.rmSync(absolute, { recursive: true });
    else if (fs.readdirSync(absolute).length === 0) fs.rmdirSync(absolute);
    else throw new HoldallError("ALREADY_EXISTS", `${path}: A directory that is not empty is in the way`, { path });
  }

  #makeDirectory(path: string, found: Stats | undefined, mode: number): boolean {
    const absolute = this.#absolute(path);
    if (found) {
      if (!this.#mayReplace(path)) return false;
      this.remove(path, found);
    }
    try {
      fs.mkdirSync(absolute, mode);
      this.#ours.set(path, true);
    } catch (error) {
      // Another extraction may be filling the same tree.
      if (!hasErrno(error, "EEXIST") || !lstat(absolute)?.isDirectory()) throw error;
    }
    return true;
  }

  /** False if something else is there, and is to stay. */
  directory(path: string, mode: number): boolean {
    if (!this.#reachParent(path, true)) return false;
    const found = lstat(this.#absolute(path));
    if (!found?.isDirectory() && !this.#makeDirectory(path, found, mode)) return false;
    this.#trustedParent = path;
    return true;
  }

  /** Whether `create` would leave `path` alone, so that its content need not be decoded. */
  wouldSkip(path: string): boolean {
    return this.#rules.overwrite === "skip" && !this.isOurs(path) && this.find(path) !== undefined;
  }

  /**
   * Has `make` create a file or link, which it must do exclusively. If the path is taken, it is made under another
   * name and moved there by `keep`. `undefined` if what is there is to stay.
   */
  create<T>(path: string, make: (absolute: string) => T, linkTarget?: string): Draft<T> | undefined {
    if (!this.#reachParent(path, true)) return undefined;
    if (linkTarget !== undefined) this.#guard?.check(path, linkTarget);
    const absolute = this.#absolute(path);
    try {
      const made = make(absolute);
      return { made, keep: () => this.#ours.set(path, true), discard: () => this.#discard(path, absolute) };
    } catch (error) {
      if (!hasErrno(error, "EEXIST", "EISDIR", "EPERM") || !lstat(absolute)) throw error;
    }
    if (!this.#mayReplace(path)) return undefined;
    // A link is drafted in its own directory, so it means the same under either name.
    const temporary = nodePath.join(nodePath.dirname(absolute), temporaryName());
    const keep = () => {
      this.#distrust();
      this.#reachParent(path, false);
      const found = lstat(absolute);
      const wasThere = !this.isOurs(path) || this.#held.has(path);
      this.#dropHeld(path);
      if (this.#rules.holdReplacements && wasThere && found?.isFile() && linkTarget === undefined)
        this.#held.set(path, temporary);
      else {
        if (found?.isDirectory()) this.#removeDirectory(path);
        else if (found?.isSymbolicLink() && linkTarget === undefined) this.#guard?.check(path, undefined);
        this.#move(temporary, absolute);
      }
      this.#ours.set(path, true);
    };
    return { made: make(temporary), keep, discard: () => this.#discard(path, temporary) };
  }

  #move(from: string, to: string): void {
    fs.renameSync(from, to);
    // Renaming one hard link onto another of the same file does nothing.
    if (lstat(from)) fs.unlinkSync(from);
  }

  #discard(path: string, absolute: string): void {
    this.#distrust();
    if (this.#reachParent(path, false)) fs.rmSync(absolute, { force: true });
  }

  /** Where the content for `path` is now, with no link above it. */
  find(path: string): { absolute: string; stats: Stats } | undefined {
    if (!this.#reachParent(path, false)) return undefined;
    const absolute = this.#held.get(path) ?? this.#absolute(path);
    const stats = lstat(absolute);
    return stats && { absolute, stats };
  }

  isOurs(path: string): boolean {
    return this.#ours.get(path) ?? false;
  }

  /** Removes a file or link that `find` gave. */
  remove(path: string, stats: Stats): void {
    if (stats.isSymbolicLink()) this.#guard?.check(path, undefined);
    this.#dropHeld(path);
    fs.unlinkSync(this.#absolute(path));
  }

  /** Removes a directory of this extraction, if nothing is in it. */
  prune(path: string): void {
    const found = this.find(path);
    if (found?.stats.isDirectory() && !fs.readdirSync(found.absolute).length) this.#removeDirectory(path);
  }

  /** Takes back a file of this extraction. One that it was to replace stays. */
  withdraw(path: string): void {
    const found = this.find(path);
    if (this.#held.has(path)) this.#dropHeld(path);
    else if (found?.stats.isFile()) this.remove(path, found.stats);
    this.#ours.delete(path);
  }

  /** Puts the next held file in its place. False when there is none. */
  commitNext(): boolean {
    for (const [path, temporary] of this.#held) {
      this.#reachParent(path, false);
      this.#move(temporary, this.#absolute(path));
      return this.#held.delete(path);
    }
    return false;
  }

  /** Removes the held files, leaving those that were there. */
  rollBack(): void {
    for (const path of [...this.#held.keys()]) this.#dropHeld(path);
  }
}
