import { type Entry, HoldallError, openReader, type Reader } from "@holdall/core";
import { breathe, choiceSetting, createContext } from "@holdall/core/kit";
import { pathOf } from "../file-source";
import { hasErrno } from "../file-system";
import { type SourceOrPath, toSource } from "../locations";
import { revised } from "../revised";
import { Destination } from "./destination";
import { Extraction } from "./extraction";
import type { ExtractOptions, ExtractResult, SkipReason } from "./options";
import { Placement } from "./placement";

/** Skips that the caller did not ask for. */
const WARNINGS: Partial<Record<SkipReason, string>> = {
  special: "Devices and FIFOs are not extracted",
  "missing-target": "The link's target was not extracted",
  "invalid-name": "The name is not one that a file can have here",
};

/** Where an entry went. */
interface Placed {
  readonly path: string;
  readonly type: Entry["type"];
  /** Only if a callback may need it again. */
  readonly entry: Entry | undefined;
}

function explained(cause: unknown, { path }: Entry): unknown {
  if (!hasErrno(cause, "ENAMETOOLONG")) return cause;
  return new HoldallError("UNSUPPORTED", `${path}: The path or link is too long for this file system`, { path, cause });
}

async function extractEntries(
  reader: Reader,
  destination: Destination,
  placement: Placement,
  options: ExtractOptions,
): Promise<ExtractResult> {
  const { filter, salvage, signal, onWarning } = options;
  const extraction = new Extraction(destination, options, createContext(options).limits);
  const skipped: ExtractResult["skipped"][number][] = [];
  const errors: HoldallError[] = [];
  /** By place in the archive. */
  const placed: (Placed | undefined)[] = [];
  const keepsEntries = filter ?? options.rename;

  const skip = (path: string, reason: SkipReason | undefined) => {
    if (!reason) return;
    skipped.push({ path, reason });
    if (WARNINGS[reason]) onWarning?.({ code: "SKIPPED", message: `${path}: ${WARNINGS[reason]}`, path });
  };
  const survive = (error: unknown): "failed" => {
    if (!salvage || !(error instanceof HoldallError) || error.code === "LIMIT_EXCEEDED") throw error;
    // Damage that ends a stream is met twice: in its entry, and on the way to the next.
    if (error.path !== undefined || !errors.at(-1)?.message.endsWith(error.message)) errors.push(error);
    return "failed";
  };
  const unplaced = ({ type }: Entry, path: string | undefined): SkipReason | undefined => {
    if (path === undefined) return "invalid-name";
    return type === "directory" ? undefined : options.strip || options.rename ? "excluded" : "invalid-name";
  };

  let intact = true;
  for (let index = 0; ; index++) {
    let entry: Entry | undefined;
    try {
      entry = await reader.next();
    } catch (error) {
      intact = !survive(error);
    }
    if (!entry) break;
    let reason: SkipReason | undefined = "excluded";
    try {
      if (placement.matches(entry) && (!filter || (await filter(entry)))) {
        const path = placement.pathFor(entry);
        reason = path ? await extraction.add(entry, path) : unplaced(entry, path);
        if (path && !reason) placed[index] = { path, type: entry.type, entry: keepsEntries && entry };
        if (path && (!reason || reason === "exists")) extraction.noteHome(entry, path);
      }
    } catch (error) {
      reason = survive(explained(error, entry));
    }
    skip(entry.path, reason);
  }

  const lastAt = new Map(reader.revisions.length ? Array.from(placed, (one, index) => [one?.path, index]) : []);
  for (const revision of reader.revisions) {
    const { path, type, entry } = placed[revision.index] ?? {};
    if (path === undefined || lastAt.get(path) !== revision.index) continue;
    try {
      const info = revised(entry ?? ({ type } as Entry), revision);
      const isRenamed = revision.path !== undefined;
      // What was let through under one name or type must be let through under its true one too.
      const isWanted =
        (!isRenamed || placement.matches(info)) && (!filter || !(isRenamed || revision.type) || (await filter(info)));
      const target = (isWanted && isRenamed && placement.pathFor(info)) || path;
      const reason = target === path ? undefined : extraction.move(path, target);
      skip(path, reason ?? extraction.revise(target, isWanted ? revision : { index: revision.index, deleted: true }));
      if (!isWanted) skip(info.path ?? path, "excluded");
    } catch (error) {
      skip(path, survive(error));
    }
    await breathe();
  }
  signal?.throwIfAborted();
  while (intact && destination.commitNext()) await breathe();
  destination.rollBack();
  await extraction.finishDirectories();
  return { ...extraction.counts, skipped, errors };
}

/** Extracts an archive of any registered format into `directory`, and never changes anything outside it. */
export async function extract(
  source: SourceOrPath,
  directory: string | URL,
  options: ExtractOptions,
): Promise<ExtractResult> {
  const overwrite = choiceSetting("overwrite", options?.overwrite, [false, true, "skip"]);
  const links = choiceSetting("links", options?.links, ["inside", "all", "skip"]);
  choiceSetting("hardLinks", options?.hardLinks, ["link", "copy"]);
  const placement = await Placement.of(options ?? {});
  const reader = await openReader(toSource(source), { spool: true, ...options, readLinks: false });
  let destination: Destination | undefined;
  try {
    const callsOut =
      !!(options.filter ?? options.rename ?? options.onProgress) || Symbol.asyncIterator in Object(source);
    // What is salvaged from a cut ZIP has to stand without its directory.
    const holdReplacements = reader.codecs.length > 0 || (reader.provisional && !options.salvage);
    const rules = { overwrite, callsOut, guardLinks: links === "inside", holdReplacements };
    destination = new Destination(pathOf(directory), rules);
    return await extractEntries(reader, destination, placement, options);
  } catch (error) {
    destination?.rollBack();
    throw options.signal?.aborted ? options.signal.reason : error;
  } finally {
    await reader.close();
  }
}
