// The keys that callers may give. The compiler refuses an option or a field that is missing from these lists.
import type { CompressOptions, DecompressOptions } from "../compress";
import type { BuildIndexOptions } from "../seek/build-index";
import type { HttpOptions } from "../source/http";
import type { ReadOptions, WriteOptions } from "../types/options";
import type { SaveOptions } from "../write/edit";

/** The options of every call together, those of `@holdall/fs` too, so that calls can share one object. */
export const OPTION_NAMES = [
  "registry",
  "signal",
  "onProgress",
  "onWarning",
  "limits",
  "password",
  "encoding",
  "bufferSize",
  "concurrency",
  "leaveOpen",
  "name",
  "formatOptions",
  "codecOptions",
  "format",
  "codec",
  "spool",
  "salvage",
  "readLinks",
  "index",
  "spacing",
  "level",
  "comment",
  "reproducible",
  "volumeSize",
  "mtime",
  "properties",
  "size",
  "headers",
  "fetch",
  "retries",
  "include",
  "exclude",
  "filter",
  "strip",
  "flatten",
  "rename",
  "overwrite",
  "links",
  "hardLinks",
  "preserveOwner",
  "preserveTimes",
  "preserveModes",
  "invalidNames",
  "cwd",
  "prefix",
  "transform",
  "followLinks",
  "skipUnreadable",
] as const;

/** Compiles only if every one of `Names` is an option that `checkOptionNames` knows. */
export type ListedOptions<Names extends (typeof OPTION_NAMES)[number]> = Names;

export type CoreOptionNames = ListedOptions<
  | keyof (ReadOptions & BuildIndexOptions & WriteOptions & CompressOptions & DecompressOptions & HttpOptions)
  | keyof SaveOptions
>;
