import type { NewEntry } from "@holdall/core";
import { checkOptionNames, invalidUse } from "@holdall/core/kit";
import { immediate, warn } from "../callbacks";
import { UniquePaths } from "../create/unique-paths";
import type { WalkOptions } from "../create/walk";
import type { DirectoryHandle } from "../directory-handle";
import { joinPath } from "../extract/paths";
import { TEMPORARY_NAME } from "../file-system";
import { type Matcher, matcherFor, withSlashes } from "../patterns";
import { childrenOf, type Folder } from "./handle";

/** All below `folder`, each directory before what is in it. */
async function* descend(
  folder: Folder,
  at: string,
  exclude: Matcher | undefined,
  options: WalkOptions,
): AsyncGenerator<NewEntry> {
  const unreadable = (path: string) => (error: Error) => {
    if (!options.skipUnreadable) throw error;
    warn(options, "SKIPPED", path, error.message);
    return undefined;
  };
  for (const child of (await childrenOf(folder).catch(unreadable(at))) ?? []) {
    options.signal?.throwIfAborted();
    const path = joinPath(at, child.name);
    if (exclude?.(path) || TEMPORARY_NAME.test(child.name)) continue;
    const type = child.kind;
    const file = child.kind === "file" ? await child.getFile().catch(unreadable(path)) : undefined;
    if (type === "file" && !file) continue;
    if (!(immediate("filter", options.filter?.({ path, type, size: file?.size ?? 0 })) ?? true)) continue;
    yield {
      path: options.prefix ? `${withSlashes(options.prefix)}/${path}` : path,
      type,
      size: file?.size,
      mode: file ? 0o644 : 0o755,
      mtime: options.mtime ?? (file && !options.reproducible ? new Date(file.lastModified) : undefined),
      data: file,
    };
    if (child.kind === "directory") yield* descend(child, path, exclude, options);
  }
}

/** The files and directories below `root`, by their paths from there. */
export async function* walkHandle(root: DirectoryHandle, options: WalkOptions): AsyncGenerator<NewEntry> {
  checkOptionNames(options);
  if (options.cwd !== undefined)
    throw invalidUse("cwd does not apply to a directory handle; pass the handle of that directory");
  const { transform } = options;
  const entries = descend(root as Folder, "", await matcherFor(options.exclude, true), options);
  if (!transform) return yield* entries;
  const uniquePaths = new UniquePaths();
  for await (const found of entries) {
    const entry = immediate("transform", transform(found));
    const path = uniquePaths.claim(entry.path, entry.type === "directory");
    if (path === entry.path) yield entry;
    else if (path !== undefined) {
      warn(options, "RENAMED", entry.path, `Another file has this name; it is stored as ${path}`);
      yield { ...entry, path };
    }
  }
}
