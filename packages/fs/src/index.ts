export { type CreateOptions, create } from "./create/create";
export { type WalkOptions, walk } from "./create/walk";
export { extract } from "./extract/extract";
export type { ExtractOptions, ExtractResult, SkipReason } from "./extract/options";
export { fileSink } from "./file-sink";
export { fileSource } from "./file-source";
export { list } from "./list";
export { type SinkOrPath, type SourceOrPath, toSink, toSource } from "./locations";
export type { Patterns } from "./patterns";
