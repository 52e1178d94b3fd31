import type { EntryInfo } from "@holdall/core";
import { integerSetting, plainPath } from "@holdall/core/kit";
import { immediate } from "../callbacks";
import { IS_WINDOWS } from "../file-system";
import { type Matcher, matcherFor } from "../patterns";
import type { ExtractOptions } from "./options";
import { nameOf, relativePath } from "./paths";

/** Applies the caller's options that say which entries are wanted, and at which paths. It never looks at the disk. */
export class Selection {
  readonly #options: ExtractOptions;
  readonly #strip: number;
  #onlyPath: string | undefined;
  #include: Matcher | undefined;
  #exclude: Matcher | undefined;

  private constructor(options: ExtractOptions) {
    this.#options = options;
    this.#strip = integerSetting("strip", options.strip, 0, 2 ** 15, 0);
  }

  static async of(options: ExtractOptions, onlyPath?: string): Promise<Selection> {
    const selection = new Selection(options);
    selection.#onlyPath = onlyPath;
    selection.#include = await matcherFor(options.include, false);
    selection.#exclude = await matcherFor(options.exclude, true);
    return selection;
  }

  /** Whether `include` and `exclude` let the entry through. */
  matches(entry: Pick<EntryInfo, "path">): boolean {
    return this.#include?.(plainPath(entry.path)) !== false && !this.#exclude?.(plainPath(entry.path));
  }

  /** The path below the destination after `strip`, `flatten` and `rename`, or `""` if nothing is left of it. */
  pathFor(entry: EntryInfo): string {
    if (this.#onlyPath) return this.#onlyPath;
    const { flatten, rename } = this.#options;
    let path = relativePath(entry.path, this.#strip, IS_WINDOWS);
    if (flatten) path = entry.type === "directory" ? "" : nameOf(path);
    return path && rename ? relativePath(immediate("rename", rename(path, entry)), 0, IS_WINDOWS) : path;
  }
}
