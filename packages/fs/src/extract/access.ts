import nodePath from "node:path";
import { clockMs } from "@holdall/core/kit";
import { hasErrno } from "../disk-errors";
import { fs, lstat } from "../file-system";
import { throughLink } from "./claims";
import { Place } from "./place";

/** How long a directory that was checked is taken to stay one. Checking for every file costs a tenth more time. */
const TRUST_MS = 1;

/** Makes the destination if need be, and gives it as the root of the places. */
export function openRoot(directory: string): Place {
  makeDirectories(directory);
  const request = { path: "", kind: "directory", entryPath: "", identity: undefined } as const;
  const root = new Place(undefined, nodePath.join(realPath(directory), nodePath.sep), request);
  root.state = "old";
  return root;
}

/** Node's `recursive` fails on a drive's root on Windows, and tries for ever on a name that exFAT refuses. */
function makeDirectories(directory: string): void {
  const isThere = () => fs.statSync(directory, { throwIfNoEntry: false })?.isDirectory();
  if (isThere()) return;
  const parent = nodePath.dirname(directory);
  if (parent !== directory) makeDirectories(parent);
  try {
    fs.mkdirSync(directory);
  } catch (error) {
    // Another extraction may have made it meanwhile.
    if (!hasErrno(error, "EEXIST") || !isThere()) throw error;
  }
}

function realPath(path: string): string {
  try {
    return fs.realpathSync.native(path);
  } catch {
    // It fails on RAM disks, some virtual drives, and volumes that have no drive letter.
    return fs.realpathSync(path);
  }
}

/** Looks after the directories that are written into: that they are no links, and that they can be written to. */
export class Access {
  readonly trustMs: number;
  #trusted: Place | undefined;
  #trustedUntil = 0;
  /** The modes of read-only directories that were opened for writing. */
  readonly #unlocked = new Map<Place, number>();

  /** With `callsOut`, the caller's code runs between entries and could swap a directory for a link. */
  constructor(callsOut: boolean) {
    this.trustMs = callsOut ? 0 : TRUST_MS;
  }

  /** Call just before `place` is touched. Throws UNSAFE_PATH if a directory above it has become a link. */
  verify({ parent, entryPath }: Place): void {
    if (parent) this.verifyDirectory(parent, entryPath);
  }

  /** Likewise, before something in `directory` is touched. */
  verifyDirectory(directory: Place, entryPath: string): void {
    if (!directory.parent || (this.#isTrusted(directory) && clockMs() < this.#trustedUntil)) return;
    if (!resolvesToItself(directory.location)) restoreDirectories(directory, entryPath);
    this.#trusted = directory;
    if (this.trustMs) this.#trustedUntil = clockMs() + this.trustMs;
  }

  /** The check of a directory holds for those above it too. */
  #isTrusted(directory: Place): boolean {
    let trusted = this.#trusted;
    while (trusted && trusted !== directory) trusted = trusted.parent;
    return !!trusted;
  }

  /** Call for a directory that has just been made or entered, in one that was verified. */
  trust(directory: Place): void {
    this.#trusted = directory;
  }

  /**
   * Runs `write`, which makes something in `directory`. If that is read-only and the user's own, as after an earlier
   * extraction, it is opened until `relock`.
   */
  unlocking<T>(directory: Place, write: () => T): T {
    try {
      return write();
    } catch (error) {
      if (!hasErrno(error, "EACCES") || !this.#unlock(directory)) throw error;
      return write();
    }
  }

  #unlock(directory: Place): boolean {
    // The destination's own mode is never an archive's doing.
    const stats = directory.parent && lstat(directory.location);
    if (!stats?.isDirectory() || (stats.mode & 0o700) === 0o700 || stats.uid !== process.geteuid?.()) return false;
    fs.chmodSync(directory.location, stats.mode | 0o700);
    this.#unlocked.set(directory, stats.mode);
    return true;
  }

  /** Gives unlocked directories their modes back, the deepest first. */
  relock(): void {
    const deepestFirst = [...this.#unlocked].sort(([a], [b]) => b.path.length - a.path.length);
    this.#unlocked.clear();
    for (const [directory, mode] of deepestFirst) {
      this.verify(directory);
      if (lstat(directory.location)?.isDirectory()) fs.chmodSync(directory.location, mode);
    }
  }
}

/** One system call shows that a path holds no link. It may say no to a good path, as where names ignore case. */
function resolvesToItself(location: string): boolean {
  try {
    return fs.realpathSync.native(`${location}/`) === location;
  } catch {
    return false;
  }
}

/** Checks each directory from the top, and makes again any that other code has removed. */
function restoreDirectories(directory: Place, entryPath: string): void {
  if (!directory.parent) return;
  restoreDirectories(directory.parent, entryPath);
  const stats = lstat(directory.location);
  if (stats?.isSymbolicLink()) throw throughLink({ entryPath, path: directory.path });
  if (!stats) makeDirectories(directory.location);
}
