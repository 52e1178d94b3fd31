import type { Stats } from "node:fs";
import nodePath from "node:path";
import type { EntryType, NewEntry, Options } from "@holdall/core";
import { breathe, checkOptionNames, choiceSetting, typeOfUnixMode } from "@holdall/core/kit";
import { immediate, warn } from "../callbacks";
import { pathOf } from "../file-source";
import { fs, TEMPORARY_NAME } from "../file-system";
import { matcherFor, type Patterns } from "../patterns";
import { describe, describeHardLink, named, transformed } from "./describe";
import { leadersFirst } from "./leading";
import { isDirectory } from "./locate";
import { createScratch } from "./read-file";
import { type Found, type Tree, type TreeRules, treeOf } from "./tree";
import { UniquePaths } from "./unique-paths";

/** Which files `create` and `walk` take from the disk, and how they describe them. */
export interface WalkOptions extends Pick<Options, "signal" | "onWarning"> {
  /** What paths are relative to, on disk and in the archive. */
  readonly cwd?: string | URL | undefined;
  /** Leaves out these globs or paths, with all below them. One with no slash matches at any depth. */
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
  /** The file that is being written or replaced, which must not be packed into itself. */
  readonly output: Stats | undefined;
  /** The absolute paths of older volumes that are about to be replaced, which must not be packed either. */
  readonly olderVolumes?: readonly string[] | undefined;
  /** Each entry's data is copied before the next is asked for, so one buffer can serve all small files. */
  readonly copiesData: boolean;
  /** The paths that this kind of archive wants first. */
  readonly leadingPaths?: readonly string[] | undefined;
}

/** Inode numbers can pass 2^53, where two files would be taken for one. */
function identityOf({ location }: Found): string {
  const { dev, ino } = fs.statSync(location, { bigint: true });
  return `${dev}:${ino}`;
}

/** An absolute path below `cwd` also excludes the file that it names. */
function exclusions(patterns: readonly string[], cwd: string): string[] {
  return patterns.flatMap((pattern) => {
    const isBelow = nodePath.isAbsolute(pattern) && nodePath.normalize(pattern).startsWith(cwd + nodePath.sep);
    return isBelow ? [pattern, `./${nodePath.relative(cwd, pattern)}`] : pattern;
  });
}

async function rulesFor({ output, olderVolumes = [] }: WalkTarget, options: WalkOptions): Promise<TreeRules> {
  const cwd = nodePath.resolve(pathOf(options.cwd ?? "."));
  return {
    cwd,
    followLinks: options.followLinks ?? false,
    exclude: await matcherFor(exclusions([options.exclude ?? [], olderVolumes].flat(), cwd), true, (path) =>
      isDirectory(cwd, path),
    ),
    wanted({ path, stats }) {
      if (output?.ino === stats.ino && output.dev === stats.dev && output.birthtimeMs === stats.birthtimeMs)
        return false;
      if (path.endsWith(".tmp") && TEMPORARY_NAME.test(nodePath.posix.basename(path))) return false;
      const type = typeOfUnixMode(stats.mode);
      return !type || (immediate("filter", options.filter?.({ path, type, size: stats.size })) ?? true);
    },
    onUnreadable(path, error) {
      if (!options.skipUnreadable) throw error;
      warn(options, "SKIPPED", path, (error as Error).message);
    },
    onLoop: (path) => warn(options, "SKIPPED", path, "The link leads back to a directory above it"),
  };
}

/**
 * The entries for `paths`. It reads the disk by synchronous calls, so the caller must let the event loop run after
 * each entry, and after each `undefined` that it yields for that purpose.
 */
export async function walkFor(
  target: WalkTarget,
  paths: Patterns,
  options: WalkOptions,
): Promise<Iterable<NewEntry | undefined>> {
  const { transform } = options;
  const { entryTypes, leadingPaths } = target;
  const linksFiles =
    choiceSetting("hardLinks", options.hardLinks, ["link", "copy"]) === "link" && entryTypes.includes("hardlink");
  const rules = await rulesFor(target, options);
  const trees: Tree[] = [];
  for (const given of [paths].flat()) {
    trees.push(await treeOf(given, rules));
    await breathe();
  }
  const scratch = target.copiesData && !transform ? createScratch() : undefined;
  const uniquePaths = new UniquePaths();
  /** For each file with several names, the entry that holds its content. */
  const firstNames = new Map<string, NewEntry>();
  /** Where paths overlap, what has been met already. */
  const met = trees.length > 1 ? new Set<string>() : undefined;

  const entryFor = (found: Found): NewEntry | undefined => {
    const type = typeOfUnixMode(found.stats.mode);
    if (!type || !entryTypes.includes(type)) {
      warn(options, "SKIPPED", found.path, `A ${type ?? "socket"} cannot be stored here`);
      return undefined;
    }
    let identity: string | undefined;
    let entry: NewEntry;
    try {
      identity = linksFiles && type === "file" && found.stats.nlink > 1 ? identityOf(found) : undefined;
      const first = identity && firstNames.get(identity);
      entry = first ? describeHardLink(found, first, options) : describe(found, type, options, scratch);
    } catch (error) {
      rules.onUnreadable(found.path, error);
      return undefined;
    }
    if (transform) entry = transformed(entry, transform);
    // Within one tree, paths are distinct already.
    const mayClash = (met ?? transform) && typeof entry.path === "string";
    const path = mayClash ? uniquePaths.claim(entry.path, entry.type === "directory") : entry.path;
    if (path === undefined) return undefined;
    if (path !== entry.path)
      warn(options, "RENAMED", entry.path, `Another file has this name; it is stored as ${path}`);
    entry = named(entry, path, found.rawNames);
    if (identity && entry.type === "file") firstNames.set(identity, { path, rawPath: entry.rawPath });
    return entry;
  };

  return (function* () {
    for (const tree of leadingPaths?.length ? [leadersFirst(trees, leadingPaths, options.prefix)] : trees) {
      for (const found of tree) {
        const key = met && found && `${found.path}\0${found.location.toString("latin1")}`;
        if (key && met.has(key)) continue;
        if (key) met.add(key);
        yield found && entryFor(found);
      }
    }
  })();
}

/**
 * The files, directories and symbolic links that `paths` name, as entries for `pack` or a writer. A file with several
 * names is stored in full under each, unless `hardLinks` is `"link"`.
 */
export async function* walk(paths: Patterns, options: WalkOptions = {}): AsyncGenerator<NewEntry> {
  checkOptionNames(options);
  const entryTypes: EntryType[] = ["file", "directory", "symlink", "hardlink"];
  const settings = { ...options, hardLinks: options.hardLinks ?? "copy" };
  for (const entry of await walkFor({ entryTypes, output: undefined, copiesData: false }, paths, settings)) {
    await breathe();
    options.signal?.throwIfAborted();
    if (entry) yield entry;
  }
}
