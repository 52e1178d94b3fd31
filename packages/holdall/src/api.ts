// Core's and fs's functions, with the registry optional and paths accepted.
import * as core from "@holdall/core";
import * as fs from "@holdall/fs";
import { type SinkOrPath, type SourceOrPath, toSink, toSource } from "@holdall/fs";
import { registry } from "./registry";

/** Options whose `registry` may be left out. */
export type WithDefaults<T> = Omit<T, "registry"> & {
  /** The formats and codecs to use. The default is `registry`, which has all the built-in ones. */
  readonly registry?: core.Registry | undefined;
};

/** The options that every call takes. */
export type Options = WithDefaults<core.Options>;
/** Options for `list`, `openReader` and `openArchive`. */
export type ReadOptions = WithDefaults<core.ReadOptions>;
/** Options for `openWriter`, `pack` and `packedSize`. */
export type WriteOptions = WithDefaults<core.WriteOptions>;
/** Options for `compress` and `compressStream`, which must name a `codec`. */
export type CompressOptions = WithDefaults<core.CompressOptions>;
/** Options for `decompress`, `decompressPrefix` and `decompressStream`. */
export type DecompressOptions = WithDefaults<core.DecompressOptions>;
/** Options for `extract`: which entries to take, where to put them, and what to do about files that exist. */
export type ExtractOptions = WithDefaults<fs.ExtractOptions>;
/** Options for `unpack`. */
export type UnpackOptions = WithDefaults<core.UnpackOptions>;
/** Options for `create`: which files to take, and how to write the archive. */
export type CreateOptions = WithDefaults<fs.CreateOptions>;

/** Options for `buildIndex`. */
export type BuildIndexOptions = WithDefaults<core.BuildIndexOptions>;

/** Options whose `index` may also be a path or a URL. */
type WithIndexPath<T> = Omit<T, "index"> & { readonly index?: core.SingleSource | string | URL | undefined };

function complete<T extends Options>(options: T | undefined): T & { registry: core.Registry } {
  return { ...(options as T), registry: options?.registry ?? registry };
}

function completeForReading<T extends ReadOptions>(options: WithIndexPath<T> | undefined) {
  const index = options?.index && toSource(options.index);
  return complete({ ...options, index } as T);
}

/**
 * Extracts an archive of any format into `directory`, and never changes anything outside it. A file that is already
 * there is an error unless `overwrite` says otherwise. The result counts what was made, and lists what was skipped.
 * In a browser, `directory` is a `FileSystemDirectoryHandle`. An open `Archive` or `Reader` is left open.
 */
export function extract(
  source: SourceOrPath | core.Archive | core.Reader,
  directory: string | URL | fs.DirectoryHandle,
  options?: WithIndexPath<ExtractOptions>,
): Promise<fs.ExtractResult> {
  return fs.extract(source, directory, completeForReading<ExtractOptions>(options));
}

/**
 * Packs files, directories and globs into a new archive, as in `create("site.tar.gz", ["public"])`. The format comes
 * from the destination's name unless the options give it.
 */
export function create(
  destination: SinkOrPath,
  paths: fs.Patterns,
  options?: CreateOptions,
): Promise<core.WriteResult> {
  return fs.create(destination, paths, complete(options));
}

/** Reads an archive's files into memory, as a map from path to content. `limits.maxBufferedSize` bounds the total. */
export async function unpack(
  source: SourceOrPath,
  options?: WithIndexPath<UnpackOptions>,
): Promise<Map<string, core.Bytes>> {
  return core.unpack(toSource(source), completeForReading<UnpackOptions>(options));
}

/** Gives the metadata of every entry in an archive, in stored order, without the content. */
export function list(source: SourceOrPath, options?: WithIndexPath<ReadOptions>): Promise<core.EntryInfo[]> {
  return fs.list(source, completeForReading<ReadOptions>(options));
}

/**
 * Finds the format of `source` and the codecs around it from its content, or gives `undefined` if it is unknown. A
 * stream loses nothing: it can be passed to another Holdall function afterwards.
 */
export async function detect(source: SourceOrPath, options?: Options): Promise<core.Detection | undefined> {
  return core.detect(toSource(source), complete(options));
}

/**
 * Opens an archive for one pass with `for await`, which works on any source, streams included. Read each entry before
 * moving to the next. If you may leave the loop early, use `await using` or call `close()`.
 */
export async function openReader(source: SourceOrPath, options?: WithIndexPath<ReadOptions>): Promise<core.Reader> {
  return core.openReader(toSource(source), completeForReading<ReadOptions>(options));
}

/**
 * Opens an archive whose `entries` can be read in any order. The source must be able to seek, as a path, bytes or a
 * Blob can, unless you pass `spool: true`. Use `await using` or call `close()`.
 */
export async function openArchive(source: SourceOrPath, options?: WithIndexPath<ReadOptions>): Promise<core.Archive> {
  return core.openArchive(toSource(source), completeForReading<ReadOptions>(options));
}

/**
 * Reads a tar or cpio archive once, compressed or not, and gives an index to keep. With that as the `index` option, the
 * archive opens with no pass, and each entry is read from the nearest restart point. `source` may be a stream.
 */
export async function buildIndex(source: SourceOrPath, options?: BuildIndexOptions): Promise<core.Bytes> {
  return core.buildIndex(toSource(source), complete(options));
}

/**
 * Starts a new archive: call `add` for each entry, and then `finish`. If `sink` is a path, the file appears, or
 * replaces an old one, only when `finish` succeeds.
 */
export async function openWriter(sink: SinkOrPath, options?: WriteOptions): Promise<core.Writer> {
  return core.openWriter(toSink(sink), complete(options));
}

/**
 * Turns entries into an archive, as a web stream that suits `new Response(...)`. Entries are read only as fast as the
 * stream is consumed.
 */
export function pack(entries: core.PackInput, options: WriteOptions): ReadableStream<core.Bytes> {
  return core.pack(entries, complete(options));
}

/** Turns entries into an archive in memory, as in `packBytes({ "a.txt": "hello" }, { format: "zip" })`. */
export function packBytes(entries: core.PackInput, options: WriteOptions): Promise<core.Bytes> {
  return core.packBytes(entries, complete(options));
}

/**
 * The length of the stream that `pack` will give, as for a Content-Length header. It needs `codec: "store"` and the
 * size of every file.
 */
export function packedSize(entries: core.PackInput, options: WriteOptions): Promise<number> {
  return core.packedSize(entries, complete(options));
}

/**
 * Gives an editor that adds, removes and renames the entries of an open archive, or of an empty one. Nothing is written
 * until `saveTo`, which may name the file that the archive came from.
 */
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
): Promise<{ bytes: core.Bytes; inputUsed: number; rest?: core.Bytes }> {
  return core.decompressPrefix(toSource(source), complete(options));
}

type Pair = { readonly readable: ReadableStream<core.Bytes>; readonly writable: WritableStream<Uint8Array> };

/** Compresses `source`, and gives the result as a web stream. */
export function compressStream(source: SourceOrPath, options: CompressOptions): ReadableStream<core.Bytes>;
/** Gives a `{ readable, writable }` pair that compresses, for `pipeThrough`. */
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

/** Decompresses `source`, and gives the result as a web stream. The codec is detected unless it is named. */
export function decompressStream(source: SourceOrPath, options?: DecompressOptions): ReadableStream<core.Bytes>;
/**
 * Gives a `{ readable, writable }` pair that decompresses, for `pipeThrough`. The codec is detected unless it is named.
 */
export function decompressStream(options?: DecompressOptions): Pair;
export function decompressStream(first?: SourceOrPath | DecompressOptions, options?: DecompressOptions): unknown {
  if (!options && isOptions(first)) return core.decompressStream(complete(first));
  return core.decompressStream(toSource(first as SourceOrPath), complete(options));
}
