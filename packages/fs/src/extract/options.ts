import type { EntryInfo, HoldallError, ReadOptions } from "@holdall/core";
import type { Patterns } from "../patterns";

export interface ExtractOptions extends ReadOptions {
  /** Globs or paths, as they are in the archive. A directory brings all below it. */
  readonly include?: Patterns | undefined;
  readonly exclude?: Patterns | undefined;
  readonly filter?: ((entry: EntryInfo) => boolean | Promise<boolean>) | undefined;
  /** Drops so many leading parts of each path. */
  readonly strip?: number | undefined;
  /** Puts every file directly in the directory. */
  readonly flatten?: boolean | undefined;
  /** Changes a path after `strip` and `flatten`. The result is checked like any other path. */
  readonly rename?: ((path: string, entry: EntryInfo) => string) | undefined;
  /** What to do where a file is there already: fail (the default), replace it, or keep it. */
  readonly overwrite?: boolean | "skip" | undefined;
  /** Which symbolic links to make: those that resolve inside the directory (the default), all, or none. */
  readonly links?: "inside" | "all" | "skip" | undefined;
  readonly hardLinks?: "link" | "copy" | undefined;
  /** Sets the numeric owner and group, which usually takes root. */
  readonly preserveOwner?: boolean | undefined;
  /** On Windows, what to do with a name that it forbids. Renaming, the default, gives a warning. */
  readonly invalidNames?: "rename" | "skip" | "fail" | undefined;
}

export type SkipReason =
  /** By `include`, `exclude`, `filter` or `strip`. */
  | "excluded"
  | "exists"
  | "link"
  /** A device or FIFO. */
  | "special"
  /** A hard link to something that was not extracted. */
  | "missing-target"
  | "invalid-name"
  /** Passed over by `salvage`; `errors` says why. */
  | "failed";

export interface ExtractResult {
  readonly files: number;
  readonly directories: number;
  /** Symbolic and hard links. */
  readonly links: number;
  readonly bytes: number;
  readonly skipped: readonly { readonly path: string; readonly reason: SkipReason }[];
  /** With `salvage`, all that went wrong. Without it the first error rejects, so this is empty. */
  readonly errors: readonly HoldallError[];
}
