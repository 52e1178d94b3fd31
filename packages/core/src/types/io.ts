import type { MaybePromise, RandomAccessSource } from "./bytes";
import type { EntryBody } from "./entry";

/** A source that is at hand. An entry of another archive is one too. */
export type DirectSource =
  | ArrayBufferView
  | ArrayBuffer
  | Blob
  | Response
  | ReadableStream<Uint8Array>
  | AsyncIterable<Uint8Array | string>
  | RandomAccessSource
  | EntryBody;

/** A source that is opened when it is needed. Holdall closes what it gives. */
export interface LazySource {
  readonly name?: string | undefined;
  /** If it opens as a stream where random access is needed, copy it to scratch storage rather than fail. */
  readonly spool?: boolean;
  /** `signal` aborts when Holdall is done with the source. */
  open(signal: AbortSignal): MaybePromise<DirectSource>;
  /** Another volume of the same set, or `undefined` if there is none of that name. */
  openSibling?(name: string, signal: AbortSignal): MaybePromise<DirectSource | undefined>;
}

export type SingleSource = DirectSource | LazySource;

/** A list is the volumes of one archive, in order. `null`, which `response.body` may be, is INVALID_USE. */
export type Source = SingleSource | readonly SingleSource[] | null;

/** What Holdall needs of a Node writable stream. */
export interface NodeWritable {
  write(chunk: Uint8Array, callback: (error?: Error | null) => void): unknown;
  end(callback: () => void): unknown;
  on(event: string, listener: (error?: unknown) => void): unknown;
  off(event: string, listener: (error?: unknown) => void): unknown;
  destroy?(): unknown;
}

/** A destination of your own. Calls come one at a time, and end with either `finish` or `abort`. */
export interface ByteSink {
  /** A file name, which gives the format where the options name none. */
  readonly name?: string | undefined;
  write(chunk: Uint8Array): MaybePromise<void>;
  /** Overwrites earlier bytes. With it, formats can put sizes in their headers. */
  writeAt?(position: number, bytes: Uint8Array): MaybePromise<void>;
  finish?(): MaybePromise<void>;
  abort?(reason: unknown): MaybePromise<void>;
}

export type Sink = WritableStream<Uint8Array> | NodeWritable | ByteSink;
