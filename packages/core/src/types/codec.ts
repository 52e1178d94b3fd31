import type { ByteInput, Chunks, MaybePromise } from "./bytes";
import type { Context, ProviderBase } from "./provider";

/** What a lone compressed file says about the file inside it. */
export interface StoredFile {
  /** The original file's name, without a directory. */
  readonly name?: string | undefined;
  /** The original file's modification time. */
  readonly mtime?: Date | undefined;
}

/** A place in a compressed stream where decoding can start without the data before it. */
export interface RestartPoint {
  /** The first byte that the codec needs, as `input.position` counts in the `decode` that found the point. */
  readonly inputOffset: number;
  /** How many bytes that `decode` gives before the point. */
  readonly outputOffset: number;
  /**
   * Whatever else `resume` needs, such as a bit offset and a window. Indexes store it, so later versions of the codec
   * must still understand it, and it may come back damaged or forged.
   */
  readonly state?: Uint8Array | undefined;
}

/** Collects the restart points that a codec passes while it decodes. */
export interface RestartRecorder {
  /** The lowest `outputOffset` at which another point is wanted. It only rises. Earlier points are ignored. */
  readonly wantedFrom: number;
  /** The points will be stored, so it is worth time, and reading ahead, to make each `state` small. */
  readonly compact?: boolean | undefined;
  /** Offers a point. Call it in the stream's order. The recorder keeps `state`, so do not change it afterwards. */
  add(point: RestartPoint): void;
}

/** What a codec's `decode` is given: the call's settings, and what the container knows about this stream. */
export interface DecodeContext extends Context {
  /** The id of the provider whose structure holds this stream, or `undefined` for a stream on its own. */
  readonly container?: string | undefined;
  /** The codec's properties from the container's header. */
  readonly properties?: Uint8Array | undefined;
  /** The method number that chose this codec. */
  readonly method?: number | undefined;
  /** The container's flag bits for this entry, where some of them belong to the codec. */
  readonly flags?: number | undefined;
  /** The decoded size, where the container states it. Use it to find the end, never to allocate. */
  readonly size?: number | undefined;
  /** The second and later inputs of a codec that has several. */
  readonly extraInputs?: readonly ByteInput[] | undefined;
  /** If the stream records a file name or time, as gzip does, call this with them before yielding the first chunk. */
  readonly onFile?:
    | ((file: { readonly name?: Uint8Array | undefined; readonly mtime?: Date | undefined }) => void)
    | undefined;
  /**
   * For a codec that refuses foreign bytes after its stream, as xz does. If this answers true once all the output has
   * been yielded, they belong to the caller: leave them in the input.
   */
  readonly mayBeFollowed?: (() => MaybePromise<boolean>) | undefined;
  /** Where a codec that has `resume` reports its restart points. Do not pass it on unchanged to another codec. */
  readonly restarts?: RestartRecorder | undefined;
}

/** What a codec's `encode` is given: the call's settings, and where the stream will be stored. */
export interface EncodeContext extends Context {
  /** The id of the provider whose structure will hold this stream, or `undefined` for a stream on its own. */
  readonly container?: string | undefined;
  /** The compression level that the caller asked for, or `undefined` for the codec's default. */
  readonly level?: number | undefined;
  /** The size of the input, where it is known. */
  readonly size?: number | undefined;
  /** The name and time to record, for a lone compressed file. */
  readonly file?: StoredFile | undefined;
}

/** What a container must store beside an encoder's stream. */
export interface CompressionHooks {
  /** For the container's header. The decoder gets them back as `properties`. */
  readonly properties?: Uint8Array | undefined;
  /** Flag bits for the container's header. The decoder gets them back as `flags`. */
  readonly flags?: number | undefined;
  /** Written just before the stream. The decoder finds them at the start of its input. */
  readonly before?: Uint8Array | undefined;
  /** Written just after the stream, and asked for once it has ended. */
  readonly after?: (() => Uint8Array) | undefined;
}

/**
 * A decoder that any of Node's threads can run. `source` is a CommonJS script that may require Node's own modules, and
 * exports `createDecoder(data)`. That returns a function `(input, length) => output`, which is called for one stream
 * after another. Both `input`, of `length` bytes in all, and `output` are synchronous iterables of chunks, and each
 * chunk may be overwritten once the next is asked for. It throws anything for data that is bad or cut short.
 */
export interface DecoderScript {
  readonly source: string;
  /** Anything that can be posted to a worker, such as a `WebAssembly.Module`. */
  readonly data?: unknown;
}

/** What `defineCodec` takes: an `id`, a way to recognise the codec's data, and `decode`, `encode` or both. */
export interface CodecDefinition extends ProviderBase {
  /** Method numbers by container id, such as `{ zip: 8, "7z": 0x040108 }`. Writers use the first of a list. */
  readonly methods?: Readonly<Record<string, number | readonly number[]>>;
  /**
   * Set this if `decode` stops at the end of its own stream and leaves what follows in `input`, using `input.unread` if
   * it read too far. Containers that do not know the compressed size, such as a streamed ZIP, then rely on it.
   */
  readonly findsEnd?: boolean;
  /**
   * Set this if streams that follow one another decode as one, as gzip's members do. `writer.flush()` needs it: it ends
   * the stream, and calls `encode` again for what comes later.
   */
  readonly concatenates?: boolean;
  /**
   * Set this if `decode` never looks at a chunk again once it has yielded it. The buffers that a kernel fills for it are
   * then used again, where the chunks' consumer allows it.
   */
  readonly keepsNoChunks?: boolean;
  /** Decompresses `input`. It throws a `HoldallError` for bad data, and must not close `input`. */
  decode?(input: ByteInput, context: DecodeContext): Chunks;
  /**
   * Yields what `decode` gives from `point.outputOffset` to its end. `input` starts at `point.inputOffset`. Checksums
   * that also cover earlier data are passed over. The caller usually stops early, so read and decode little ahead.
   */
  resume?(input: ByteInput, point: RestartPoint, context: DecodeContext): Chunks;
  /** Compresses `input`. Leave it out for a codec that only decodes. */
  encode?(input: Chunks, context: EncodeContext): Chunks;
  /**
   * Says what the container must store beside the stream. Called before `encode` or `encodeBuffer`, with their context.
   */
  hooks?(context: EncodeContext): MaybePromise<CompressionHooks>;
  /**
   * An optional faster way to decode a whole stream whose `context.size` is known and a few MiB at most. It must fail
   * with CORRUPT rather than give more than that. Calls may overlap.
   */
  decodeBuffer?(input: Uint8Array, context: DecodeContext & { readonly size: number }): MaybePromise<Uint8Array>;
  /**
   * An optional way for `extract` to decode an entry's `extent` on any thread. The script is told nothing of the
   * container. Give `undefined` where it would not do what `decode` does, as with some `codecOptions`.
   */
  decodeScript?(context: Context): MaybePromise<DecoderScript | undefined>;
  /** An optional faster way to encode a small input that is all in memory. Calls may overlap. */
  encodeBuffer?(input: Uint8Array, context: EncodeContext): MaybePromise<Uint8Array>;
  /** For lazy loading. Core calls this when the codec is first needed, and uses the codec that it gives instead. */
  load?(): Promise<Codec>;
}

/** A compression method or filter, ready for a registry. Make one with `defineCodec` or `codecFromStreams`. */
export interface Codec extends CodecDefinition {
  /** Tells a codec from a format. */
  readonly kind: "codec";
}

/** The part of a codec that detection and look-ups need. */
export type CodecManifest = Pick<CodecDefinition, "id" | "extensions" | "detect" | "methods">;
