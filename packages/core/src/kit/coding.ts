import { unsupported } from "../errors";
import type { SparingContext } from "../read/spares";
import type { ByteInput, Chunks } from "../types/bytes";
import type { Codec, CompressionHooks, DecodeContext, EncodeContext } from "../types/codec";

/** The method numbers that `codec` declares for `container`, the one to write first. */
export function methodsOf(codec: Codec, container: string): readonly number[] {
  const methods = codec.methods?.[container] ?? [];
  return typeof methods === "number" ? [methods] : methods;
}

/** Runs a decoder, or fails with UNSUPPORTED if the codec has none. */
export function decodeWith(codec: Codec, input: ByteInput, context: DecodeContext): Chunks {
  if (!codec.decode) throw unsupported(`The ${codec.id} codec cannot decompress`);
  const mustCopy = (context as SparingContext).spares && !codec.keepsNoChunks;
  return codec.decode(input, mustCopy ? ({ ...context, spares: undefined } as SparingContext) : context);
}

/**
 * The decoder for a stream that has more data after it, as deflate has inside gzip. That is the registered codec with
 * the id of `own` if it has `findsEnd`, and otherwise `own`.
 */
export async function exactDecoder(context: DecodeContext, own: Codec): Promise<Codec> {
  const registered = await context.codec(own.id);
  return registered.findsEnd ? registered : own;
}

/** What `encodeWith` returns: the stream, and the `properties` and `flags` that belong in the container's header. */
export interface Encoding extends Pick<CompressionHooks, "properties" | "flags"> {
  /** The stream, with the hooks' bytes before and after it. */
  readonly chunks: Chunks;
}

/** Runs an encoder with its hooks. Pass small input as bytes, to take the codec's whole-buffer path. */
export async function encodeWith(codec: Codec, input: Chunks | Uint8Array, context: EncodeContext): Promise<Encoding> {
  if (!codec.encode) throw unsupported(`The ${codec.id} codec can only decompress`);
  const hooks = codec.hooks ? await codec.hooks(context) : {};
  return { properties: hooks.properties, flags: hooks.flags, chunks: encoded(codec, input, context, hooks) };
}

async function* encoded(
  codec: Codec,
  input: Chunks | Uint8Array,
  context: EncodeContext,
  hooks: CompressionHooks,
): Chunks {
  if (hooks.before) yield hooks.before;
  if (ArrayBuffer.isView(input) && codec.encodeBuffer) yield await codec.encodeBuffer(input, context);
  else yield* codec.encode?.(asChunks(input), context) ?? [];
  if (hooks.after) yield hooks.after();
}

async function* once(bytes: Uint8Array): Chunks {
  if (bytes.length) yield bytes;
}

/** Turns bytes into a stream of one chunk, or of none if they are empty. A stream is returned as it is. */
export function asChunks(content: Chunks | Uint8Array): Chunks {
  return ArrayBuffer.isView(content) ? once(content) : content;
}
