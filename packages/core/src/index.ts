export * from "./apart/http";
export * from "./apart/indexing";
export { codecFromStreams, type StreamCodecDefinition, type Transform } from "./codec-from-streams";
export {
  type CompressOptions,
  compress,
  compressStream,
  type DecompressOptions,
  decompress,
  decompressPrefix,
  decompressStream,
} from "./compress";
export { defaultLimits } from "./context";
export { defineCodec, defineFormat } from "./define";
export { type ErrorCode, HoldallError } from "./errors";
export { type Archive, openArchive } from "./read/archive";
export { type Detection, detect } from "./read/detect";
export { openReader, type Reader } from "./read/reader";
export { type UnpackOptions, unpack } from "./read/unpack";
export { createRegistry } from "./registry";
export type { Closable } from "./session";
export type * from "./types/bytes";
export type * from "./types/codec";
export type * from "./types/entry";
export type * from "./types/format";
export type { CodecTypes, FormatTypes, KnownOptions } from "./types/installed";
export type * from "./types/io";
export type * from "./types/options";
export type * from "./types/provider";
export type * from "./types/rewrite";
export type * from "./types/volumes";
export { type Editor, edit, type SaveOptions } from "./write/edit";
export type { EntryData, NewEntry } from "./write/new-entry";
export { type NewEntries, type PackInput, pack, packBytes, packedSize } from "./write/pack";
export { type MemorySink, memorySink } from "./write/sink";
export { openWriter, type WriteResult, type Writer } from "./write/writer";
