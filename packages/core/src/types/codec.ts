import type { ByteInput, Chunks, MaybePromise } from "./bytes";
import type { Context, ProviderBase } from "./provider";

/** What a lone compressed file says about the file inside it. */
export interface StoredFile {
  readonly name?: string | undefined;
  readonly mtime?: Date | undefined;
}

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
  /** Call before the first chunk, if the stream records a name or time. */
  readonly onFile?:
    | ((file: { readonly name?: Uint8Array | undefined; readonly mtime?: Date | undefined }) => void)
    | undefined;
}

export interface EncodeContext extends Context {
  /** The id of the provider whose structure will hold this stream, or `undefined` for a stream on its own. */
  readonly container?: string | undefined;
  /** The codec's own default applies when this is `undefined`. */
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

export interface CodecDefinition extends ProviderBase {
  /** Method numbers by container id, such as `{ zip: 8, "7z": 0x040108 }`. Writers use the first of a list. */
  readonly methods?: Readonly<Record<string, number | readonly number[]>>;
  /** `decode` stops at its stream's own end, and hands back the rest with `input.unread`. */
  readonly findsEnd?: boolean;
  decode?(input: ByteInput, context: DecodeContext): Chunks;
  encode?(input: Chunks, context: EncodeContext): Chunks;
  /** Asked before `encode` or `encodeBuffer`, with the same context. */
  hooks?(context: EncodeContext): MaybePromise<CompressionHooks>;
  /** A faster path for a whole stream of known `size`, a few MiB at most. More output than that is CORRUPT. */
  decodeBuffer?(input: Uint8Array, context: DecodeContext & { readonly size: number }): MaybePromise<Uint8Array>;
  /** A faster path for small input. */
  encodeBuffer?(input: Uint8Array, context: EncodeContext): MaybePromise<Uint8Array>;
  /** Makes this a stand-in: core calls it on first use, and works with the codec it gives. */
  load?(): Promise<Codec>;
}

export interface Codec extends CodecDefinition {
  readonly kind: "codec";
}

/** The part of a codec that detection and look-ups need. */
export type CodecManifest = Pick<CodecDefinition, "id" | "extensions" | "detect" | "methods">;
