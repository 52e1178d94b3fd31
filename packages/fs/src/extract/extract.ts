import path from "node:path";
import { type Entry, HoldallError } from "@holdall/core";
import { invalidUse, unsupported, withPath } from "@holdall/core/kit";
import { type OpenFile, pathOf, watchingFile } from "../file-source";
import { lstat } from "../file-system";
import { isUrl, toSource } from "../locations";
import { isOpen, type Listed } from "./borrowed";
import { Destination } from "./destination";
import { DiskExtraction } from "./disk-extraction";
import { insightOf } from "./insight";
import type { ExtractEntryOptions, ExtractOptions, ExtractResult } from "./options";
import { type ExtractSource, extractWith } from "./run";

export async function extractToDisk(
  source: ExtractSource | Listed,
  directory: string | URL,
  options: ExtractOptions,
  onlyPath?: string,
): Promise<ExtractResult> {
  let file: OpenFile | undefined;
  const watched = watchingFile(typeof source === "string" || isUrl(source) ? toSource(source) : source, (opened) => {
    file = opened;
  });
  const start: Parameters<typeof extractWith>[2] = (rules, setting, reader) => {
    const { filter, rename, onProgress, links = "inside" } = options;
    const callsOut = !!(filter ?? rename ?? onProgress) || Symbol.asyncIterator in Object(source) || isOpen(source);
    const destination = new Destination(pathOf(directory), { ...rules, guardLinks: links === "inside", callsOut });
    // A callback about an entry is called once, in its turn, and may read the content and keep it.
    return new DiskExtraction(destination, setting, file, filter || rename ? undefined : insightOf(reader));
  };
  return extractWith(watched, options, start, onlyPath);
}

export async function extractEntryToDisk(
  entry: Entry,
  file: string | URL,
  options: ExtractEntryOptions,
): Promise<ExtractResult> {
  if (typeof entry?.chunks !== "function") throw invalidUse("Pass an entry of an open archive or reader");
  if (entry.type === "hardlink") {
    throw withPath(
      unsupported(`A hard link has no content of its own; pass the entry ${entry.linkTarget}`),
      entry.path,
    );
  }
  const location = path.resolve(pathOf(file));
  // An extraction would take an empty file for the directory that it stands for.
  if (entry.type !== "directory" && options.overwrite !== "skip" && lstat(location)?.isDirectory()) {
    throw new HoldallError("ALREADY_EXISTS", `${location}: A directory is in the way`, { path: location });
  }
  // The file must have the name that was asked for, and an object shared with `extract` must not leave it out.
  const fixed = { invalidNames: "fail", include: undefined, exclude: undefined, filter: undefined };
  const all = { ...options, ...fixed } as ExtractOptions;
  return extractToDisk({ entries: [entry], codecs: [] }, path.dirname(location), all, path.basename(location));
}
