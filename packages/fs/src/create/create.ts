import type { Stats } from "node:fs";
import path from "node:path";
import { type ByteSink, openWriter, type VolumeLayout, type WriteOptions, type WriteResult } from "@holdall/core";
import { breathe } from "@holdall/core/kit";
import { pathOf } from "../file-source";
import { fs } from "../file-system";
import { isUrl, type SinkOrPath, toSink } from "../locations";
import type { Patterns } from "../patterns";
import { olderParts } from "../volume-sink";
import { type WalkOptions, walkFor } from "./walk";

/** The options of `create`: those for writing an archive, and those for walking the disk. */
export type CreateOptions = WriteOptions & WalkOptions;

/** The file behind a destination, which may lie in the tree that is being packed. */
async function fileBehind(destination: SinkOrPath): Promise<Stats | undefined> {
  if (typeof destination === "string" || isUrl(destination)) return fs.statSync(destination, { throwIfNoEntry: false });
  const stream = destination as Partial<import("node:fs").WriteStream> & { fd?: unknown };
  if (stream.pending && !stream.destroyed && stream.path) {
    await new Promise<void>((resolve) => stream.once?.("ready", resolve).once("close", resolve));
  }
  return typeof stream.fd === "number" ? fs.fstatSync(stream.fd) : undefined;
}

/** Opens the writer. With a `volumeSize`, it also gives the paths of the older volumes that the new ones will replace. */
async function openFor(destination: SinkOrPath, options: CreateOptions) {
  const sink = toSink(destination) as ByteSink;
  const location = typeof destination === "string" || isUrl(destination) ? pathOf(destination) : sink?.realPath;
  if (options.volumeSize === undefined || !location || !sink.split) return { writer: await openWriter(sink, options) };
  let olderVolumes: string[] = [];
  // Only the writer knows the format, and so the volumes' names. It tells them to `split` as it opens.
  const split = (layout: VolumeLayout) => {
    olderVolumes = olderParts(path.dirname(path.resolve(location)), layout);
    return sink.split?.(layout) as ByteSink;
  };
  const writer = await openWriter({ ...sink, split }, options);
  return { writer, olderVolumes };
}

/** Packs files, directories and globs. The format comes from the destination's name unless the options give it. */
export async function create(destination: SinkOrPath, paths: Patterns, options: CreateOptions): Promise<WriteResult> {
  const { writer, olderVolumes } = await openFor(destination, options);
  try {
    const { entryTypes, leadingPaths } = writer;
    const output = olderVolumes ? undefined : await fileBehind(destination);
    const target = { entryTypes, leadingPaths, output, olderVolumes, copiesData: true };
    for (const entry of await walkFor(target, paths, options)) {
      await (entry ? writer.add(entry) : breathe());
      options.signal?.throwIfAborted();
    }
    return await writer.finish();
  } finally {
    await writer.close();
  }
}
