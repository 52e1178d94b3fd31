import type { SingleSource, Sink, Source } from "@holdall/core";
import { fileSink, fileSource } from "./files";
import { remoteSource } from "./remote";

/** A source, a path or a URL, or a list of volumes. A string is always a path. Only a `URL` object can lead to the network. */
export type SourceOrPath = Source | string | URL | readonly (SingleSource | string | URL)[];
/** A sink, or the path or `file:` URL of a file to write. */
export type SinkOrPath = Sink | string | URL;

/** `instanceof` is not enough: under jsdom, the global `URL` is not the class that `pathToFileURL` gives. */
export function isUrl(value: unknown): value is URL {
  return Object.prototype.toString.call(value) === "[object URL]" || value instanceof URL;
}

/** Turns paths and URLs into the sources that core's functions take. Other sources pass unchanged. */
export function toSource(source: SourceOrPath): Source {
  // Recursion also keeps webpack 5.114's minifier from inlining this function, which it does with a syntax error.
  if (Array.isArray(source)) return source.map(toSource) as Source;
  if (isUrl(source)) return source.protocol === "file:" ? fileSource(source) : remoteSource(source);
  return typeof source === "string" ? fileSource(source) : (source as Source);
}

/** Turns a path or `file:` URL into a `fileSink`. Other sinks pass unchanged. */
export function toSink(sink: SinkOrPath): Sink {
  return typeof sink === "string" || isUrl(sink) ? fileSink(sink) : sink;
}
