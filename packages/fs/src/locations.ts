import { httpSource, type SingleSource, type Sink, type Source } from "@holdall/core";
import { fileSink } from "./file-sink";
import { fileSource } from "./file-source";

/** A string is always a path. Only a `URL` object can lead to the network. */
export type SourceOrPath = Source | string | URL | readonly (SingleSource | string | URL)[];
export type SinkOrPath = Sink | string | URL;

function toSingleSource(source: SingleSource | string | URL): SingleSource {
  if (source instanceof URL) return source.protocol === "file:" ? fileSource(source) : httpSource(source);
  return typeof source === "string" ? fileSource(source) : source;
}

export function toSource(source: SourceOrPath): Source {
  return Array.isArray(source) ? source.map(toSingleSource) : toSingleSource(source as SingleSource | string | URL);
}

export function toSink(sink: SinkOrPath): Sink {
  return typeof sink === "string" || sink instanceof URL ? fileSink(sink) : sink;
}
