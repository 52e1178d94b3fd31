import type { Stats } from "node:fs";
import nodePath from "node:path";
import type { EntryType, NewEntry, Options } from "@holdall/core";
import { breathe, choiceSetting, typeOfUnixMode } from "@holdall/core/kit";
import { immediate } from "../callbacks";
import { pathOf } from "../file-source";
import { fs, TEMPORARY_NAME } from "../file-system";
import { matcherFor, type Patterns } from "../patterns";
import { contentOf, createScratch } from "./read-file";
import { type Found, type Tree, type TreeRules, treeOf } from "./tree";

export interface WalkOptions extends Pick<Options, "signal" | "onWarning"> {
  /** What paths are relative to, on disk and in the archive. */
  readonly cwd?: string | URL | undefined;
  /** Globs or names. One with no slash matches at any depth. */
  readonly exclude?: Patterns | undefined;
  /** False leaves a path out, with all below it. */
  readonly filter?:
    | ((entry: { readonly path: string; readonly type: EntryType; readonly size: number }) => boolean)
    | undefined;
  /** A directory to put everything under. */
  readonly prefix?: string | undefined;
  /** Changes an entry before it is written: its path, mode, codec or anything else. */
  readonly transform?: ((entry: NewEntry) => NewEntry) | undefined;
  /** Stores what symbolic links lead to, rather than the links. */
  readonly followLinks?: boolean | undefined;
  /** Whether further names of a file are stored as links or as copies. */
  readonly hardLinks?: "link" | "copy" | undefined;
  /** Leaves out, with a warning, what has vanished or cannot be read. */
  readonly skipUnreadable?: boolean | undefined;
  /** Leaves out times and owners, and makes every mode 0644 or 0755. */
  readonly reproducible?: boolean | undefined;
  /** The time of every entry. */
  readonly mtime?: Date | undefined;
}

/** What the archive being written adds to the caller's options. */
export interface WalkTarget {
  readonly entryTypes: readonly EntryType[];
  /** The file that is written or replaced. */
  readonly own: Stats | undefined;
  /** Each entry's data is copied before the next is asked for. */
  readonly copies: boolean;
}

/** Linux's way of packing a device's numbers. */
function deviceOf({ rdev }: Stats): NewEntry["device"] {
  if (process.platform === "darwin") return { major: rdev >>> 24, minor: rdev & 0xffffff };
  return { major: (rdev >>> 8) & 0xfff, minor: (rdev & 0xff) | ((rdev >>> 12) & 0xfff00) };
}

function describe(
  { location, path, stats }: Found,
  type: EntryType,
  options: WalkOptions,
  scratch?: Uint8Array,
): NewEntry {
  const { reproducible, prefix } = options;
  const isExecutable = type === "directory" || stats.mode & 0o100;
  // Windows reports 0666 for everything.
  const plainMode = (reproducible || process.platform === "win32") && type !== "symlink";
  const hasOwner = !reproducible && process.platform !== "win32";
  return {
    path: prefix ? `${prefix}/${path}` : path,
    type,
    size: type === "file" ? stats.size : undefined,
    mode: plainMode ? (isExecutable ? 0o755 : 0o644) : type === "symlink" ? 0o777 : stats.mode & 0o7777,
    mtime: options.mtime ?? (reproducible ? undefined : new Date(Math.floor(stats.mtimeMs))),
    uid: hasOwner ? stats.uid : undefined,
    gid: hasOwner ? stats.gid : undefined,
    linkTarget: type === "symlink" ? fs.readlinkSync(location).replaceAll(nodePath.sep, "/") : undefined,
    device: type.endsWith("device") ? deviceOf(stats) : undefined,
    data: type === "file" ? contentOf(location, path, stats, options.followLinks ?? false, scratch) : undefined,
  };
}

/** Inode numbers can pass 2^53, where two files would be taken for one. */
function identityOf({ location }: Found): string {
  const { dev, ino } = fs.statSync(location, { bigint: true });
  return `${dev}:${ino}`;
}

/** It reads the disk by synchronous calls, so the caller must let the event loop run: after an entry or `undefined`. */
export async function walkFor(
  target: WalkTarget,
  paths: Patterns,
  options: WalkOptions,
): Promise<Iterable<NewEntry | undefined>> {
  const { filter, transform } = options;
  const { entryTypes, own } = target;
  const linksFiles =
    choiceSetting("hardLinks", options.hardLinks, ["link", "copy"]) === "link" && entryTypes.includes("hardlink");
  const leaveOut = (path: string, why: string) =>
    options.onWarning?.({ code: "SKIPPED", message: `${path}: ${why}`, path });
  const rules: TreeRules = {
    cwd: nodePath.resolve(pathOf(options.cwd ?? ".")),
    followLinks: options.followLinks ?? false,
    exclude: await matcherFor(options.exclude, true),
    wanted({ path, stats }) {
      if (own?.ino === stats.ino && own.dev === stats.dev && own.birthtimeMs === stats.birthtimeMs) return false;
      if (path.endsWith(".tmp") && TEMPORARY_NAME.test(nodePath.posix.basename(path))) return false;
      const type = typeOfUnixMode(stats.mode);
      return !type || (immediate("filter", filter?.({ path, type, size: stats.size })) ?? true);
    },
    onUnreadable(path, error) {
      if (!options.skipUnreadable) throw error;
      leaveOut(path, (error as Error).message);
    },
    onLoop: (path) => leaveOut(path, "The link leads back to a directory above it"),
  };

  const trees: Tree[] = [];
  for (const given of [paths].flat()) {
    trees.push(await treeOf(given, rules));
    await breathe();
  }
  const seen = trees.length > 1 ? new Set<string>() : undefined;
  const scratch = target.copies && !transform ? createScratch() : undefined;
  const firstNames = new Map<string, string>();
  return (function* () {
    for (const tree of trees) {
      for (const found of tree) {
        if (!found) yield undefined;
        if (!found || seen?.has(found.path)) continue;
        seen?.add(found.path);
        const type = typeOfUnixMode(found.stats.mode);
        if (!type || !entryTypes.includes(type)) {
          leaveOut(found.path, `A ${type ?? "socket"} cannot be stored here`);
          continue;
        }
        let identity: string | undefined;
        let entry: NewEntry;
        try {
          identity = linksFiles && type === "file" && found.stats.nlink > 1 ? identityOf(found) : undefined;
          const linkTarget = identity && firstNames.get(identity);
          entry = linkTarget
            ? { ...describe(found, "hardlink", options), linkTarget }
            : describe(found, type, options, scratch);
        } catch (error) {
          rules.onUnreadable(found.path, error);
          continue;
        }
        if (transform) entry = immediate("transform", transform(entry));
        if (identity && entry.type === "file") firstNames.set(identity, entry.path);
        yield entry;
      }
    }
  })();
}

/** Files, directories and symlinks on disk as entries for `pack` or a writer. Hard links are copies unless asked for. */
export async function* walk(paths: Patterns, options: WalkOptions = {}): AsyncGenerator<NewEntry> {
  const entryTypes: EntryType[] = ["file", "directory", "symlink", "hardlink"];
  const settings = { ...options, hardLinks: options.hardLinks ?? "copy" };
  for (const entry of await walkFor({ entryTypes, own: undefined, copies: false }, paths, settings)) {
    await breathe();
    options.signal?.throwIfAborted();
    if (entry) yield entry;
  }
}
