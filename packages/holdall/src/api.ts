// Core's and fs's functions, with the registry optional and paths accepted.
import * as core from "@holdall/core";
import * as fs from "@holdall/fs";
import { type SinkOrPath, type SourceOrPath, toSink, toSource } from "@holdall/fs";
import { registry } from "./registry";

/** Options whose `registry` may be left out. */
export type WithDefaults<T> = Omit<T, "registry"> & { readonly registry?: core.Registry | undefined };

export type Options = WithDefaults<core.Options>;
export type ReadOptions = WithDefaults<core.ReadOptions>;
export type WriteOptions = WithDefaults<core.WriteOptions>;
export type CompressOptions = WithDefaults<core.CompressOptions>;
export type DecompressOptions = WithDefaults<core.DecompressOptions>;
export type ExtractOptions = WithDefaults<fs.ExtractOptions>;
export type CreateOptions = WithDefaults<fs.CreateOptions>;

function complete<T extends Options>(options: T | undefined): T & { registry: core.Registry } {
  return { ...(options as T), registry: options?.registry ?? registry };
}

/** Extracts an archive of any format into `directory`, and never changes anything outside it. */
export function extract(
  source: SourceOrPath,
  directory: string | URL,
  options?: ExtractOptions,
): Promise<fs.ExtractResult> {
  return fs.extract(source, directory, complete(options));
}

/** Packs files, directories and globs. The format comes from the destination's name unless the options give it. */
export function create(
  destination: SinkOrPath,
  paths: fs.Patterns,
  options?: CreateOptions,
): Promise<core.WriteResult> {
  return fs.create(destination, paths, complete(options));
}

/** What an archive holds, in stored order. */
export function list(source: SourceOrPath, options?: ReadOptions): Promise<core.EntryInfo[]> {
  return fs.list(source, complete(options));
}

/** What `source` is, by its content. Nothing is consumed. */
export async function detect(source: SourceOrPath, options?: Options): Promise<core.Detection | undefined> {
  return core.detect(toSource(source), complete(options));
}

/** Opens any source for one pass, in stored order. It works on pipes. */
export async function openReader(source: SourceOrPath, options?: ReadOptions): Promise<core.Reader> {
  return core.openReader(toSource(source), complete(options));
}

/** Opens a source with random access. */
export async function openArchive(source: SourceOrPath, options?: ReadOptions): Promise<core.Archive> {
  return core.openArchive(toSource(source), complete(options));
}

/** Starts an archive. A file is replaced only by `finish`. */
export async function openWriter(sink: SinkOrPath, options?: WriteOptions): Promise<core.Writer> {
  return core.openWriter(toSink(sink), complete(options));
}

/** An archive as a stream, for `new Response(...)`. */
export function pack(entries: core.NewEntries, options: WriteOptions): ReadableStream<core.Bytes> {
  return core.pack(entries, complete(options));
}

/** The length that `pack` will give with `codec: "store"`. */
export function packedSize(entries: core.NewEntries, options: WriteOptions): Promise<number> {
  return core.packedSize(entries, complete(options));
}

/** Edits an open archive, or builds a new one. It can be saved over the file it came from. */
export function edit(archive?: core.Archive): core.Editor<SinkOrPath> {
  const editor = core.edit(archive);
  const { saveTo } = editor;
  return Object.assign(editor, {
    saveTo: async (sink: SinkOrPath, options?: core.SaveOptions) =>
      saveTo(toSink(sink), archive ? options : complete(options as Options)),
  }) as core.Editor<SinkOrPath>;
}

/** Compresses into memory. A string is the text to compress; for a file, pass `fileSource(path)`. */
export function compress(data: core.Source | string, options: CompressOptions): Promise<core.Bytes> {
  return core.compress(data, complete(options));
}

/** Decompresses into memory. The codec is detected unless it is named. */
export async function decompress(source: SourceOrPath, options?: DecompressOptions): Promise<core.Bytes> {
  return core.decompress(toSource(source), complete(options));
}

/** Decompresses the stream at the start of `source`, and says how many bytes it took. */
export async function decompressPrefix(
  source: SourceOrPath,
  options?: DecompressOptions,
): Promise<{ bytes: core.Bytes; inputUsed: number }> {
  return core.decompressPrefix(toSource(source), complete(options));
}

type Pair = { readonly readable: ReadableStream<core.Bytes>; readonly writable: WritableStream<Uint8Array> };

/** A stream of `source`, compressed. Without a source, a pair for `pipeThrough`. */
export function compressStream(source: SourceOrPath, options: CompressOptions): ReadableStream<core.Bytes>;
export function compressStream(options: CompressOptions): Pair;
export function compressStream(first: SourceOrPath | CompressOptions, options?: CompressOptions): unknown {
  if (options) return core.compressStream(toSource(first as SourceOrPath), complete(options));
  return core.compressStream(complete(first as CompressOptions));
}

function isOptions(value: unknown): value is DecompressOptions | undefined {
  if (value === undefined) return true;
  const isPlain = typeof value === "object" && Object.getPrototypeOf(Object.getPrototypeOf(value) ?? {}) === null;
  return isPlain && !["readAt", "open", Symbol.asyncIterator].some((key) => key in (value as object));
}

/** A stream of `source`, decompressed. Without a source, a pair for `pipeThrough`. */
export function decompressStream(source: SourceOrPath, options?: DecompressOptions): ReadableStream<core.Bytes>;
export function decompressStream(options?: DecompressOptions): Pair;
export function decompressStream(first?: SourceOrPath | DecompressOptions, options?: DecompressOptions): unknown {
  if (!options && isOptions(first)) return core.decompressStream(complete(first));
  return core.decompressStream(toSource(first as SourceOrPath), complete(options));
}
