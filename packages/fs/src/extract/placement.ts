import type { EntryInfo } from "@holdall/core";
import { choiceSetting, integerSetting, plainPath } from "@holdall/core/kit";
import { immediate } from "../callbacks";
import { type Matcher, matcherFor } from "../patterns";
import { IS_WINDOWS } from "./destination";
import type { ExtractOptions } from "./options";
import { relativePath, unsafePath, windowsPath } from "./paths";

/** Decides which entries are wanted, and where each goes. */
export class Placement {
  readonly #options: ExtractOptions;
  readonly #strip: number;
  readonly #invalidNames: "rename" | "skip" | "fail";
  #include: Matcher | undefined;
  #exclude: Matcher | undefined;

  private constructor(options: ExtractOptions) {
    this.#options = options;
    this.#strip = integerSetting("strip", options.strip, 0, 2 ** 15, 0);
    this.#invalidNames = choiceSetting("invalidNames", options.invalidNames, ["rename", "skip", "fail"]);
  }

  static async of(options: ExtractOptions): Promise<Placement> {
    const placement = new Placement(options);
    placement.#include = await matcherFor(options.include, false);
    placement.#exclude = await matcherFor(options.exclude, true);
    return placement;
  }

  matches({ path }: EntryInfo): boolean {
    return this.#include?.(plainPath(path)) !== false && !this.#exclude?.(plainPath(path));
  }

  /** The path below the directory: `""` if nothing is left of it, and `undefined` for a name to skip. */
  pathFor(entry: EntryInfo): string | undefined {
    const { flatten, rename, onWarning } = this.#options;
    let path = relativePath(entry.path, this.#strip, IS_WINDOWS);
    if (flatten) path = entry.type === "directory" ? "" : path.slice(path.lastIndexOf("/") + 1);
    if (path && rename) path = relativePath(immediate("rename", rename(path, entry)), 0, IS_WINDOWS);
    const valid = IS_WINDOWS ? windowsPath(path) : path;
    if (valid === path) return path;
    if (this.#invalidNames === "fail") throw unsafePath(entry.path, "Windows forbids this name");
    if (this.#invalidNames === "skip") return undefined;
    onWarning?.({
      code: "RENAMED",
      message: `${entry.path}: Windows forbids this name; it is now ${valid}`,
      path: entry.path,
    });
    return valid;
  }
}
