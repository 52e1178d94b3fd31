import {
  type Chunks,
  type Codec,
  type Context,
  defineCodec,
  type EncodeContext,
  type KnownOptions,
  type MaybePromise,
} from "@holdall/core";
import { asChunks, blocksOf, collect, EMPTY, integerSetting, invalidUse } from "@holdall/core/kit";
import { BLOCK_SIZE, type Block, WINDOW_SIZE } from "./block";
import { inflate, inflateBuffer } from "./decoding";
import { deflateBlock, deflateBlocks } from "./encoding";
import { resume } from "./inflate/resume";
import { deflateManifest } from "./manifest";
import { decodeScript } from "./script";

/** The `codecOptions` of `deflate` and `zlib`. */
export type DeflateOptions = {
  /** Bytes that the stream may refer to as if they came before it. */
  readonly dictionary?: Uint8Array;
};

export const DEFLATE_OPTIONS: KnownOptions<DeflateOptions> = { dictionary: true };

export function dictionaryOf({ codecOptions: { dictionary } }: Context): Uint8Array | undefined {
  if (dictionary === undefined) return undefined;
  if (!ArrayBuffer.isView(dictionary)) throw invalidUse("dictionary must be bytes");
  return dictionary.byteLength
    ? new Uint8Array(dictionary.buffer, dictionary.byteOffset, dictionary.byteLength)
    : undefined;
}

export function levelOf({ level }: EncodeContext): number {
  return integerSetting("The deflate level", level, 0, 9, 6);
}

/** Blocks of full size, and then always a shorter one, which may be empty. */
async function* blocksFor(chunks: Chunks, context: EncodeContext): AsyncGenerator<Block> {
  const level = levelOf(context);
  let window = dictionaryOf(context)?.subarray(-WINDOW_SIZE);
  let isLast = false;
  for await (const input of blocksOf(chunks, BLOCK_SIZE)) {
    isLast = input.length < BLOCK_SIZE;
    yield { input, window, level, isLast };
    window = input.subarray(-WINDOW_SIZE);
  }
  if (!isLast) yield { input: EMPTY, window, level, isLast: true };
}

function encode(input: Chunks, context: EncodeContext): Chunks {
  return deflateBlocks(blocksFor(input, context), context);
}

function encodeBuffer(input: Uint8Array, context: EncodeContext): MaybePromise<Uint8Array> {
  if (input.length >= BLOCK_SIZE) return collect(encode(asChunks(input), context));
  const window = dictionaryOf(context)?.subarray(-WINDOW_SIZE);
  return deflateBlock({ input, window, level: levelOf(context), isLast: true }, context.concurrency);
}

/**
 * Raw deflate (RFC 1951), as in ZIP, gzip and zlib. It reads and writes, at levels 0 to 9. It has no signature, so it
 * is never detected.
 */
export const deflate: Codec = /* @__PURE__ */ defineCodec({
  ...deflateManifest,
  knownOptions: DEFLATE_OPTIONS,
  findsEnd: true,
  keepsNoChunks: true,
  decode: (input, context) => inflate(input, dictionaryOf(context), context),
  decodeBuffer: (input, context) => inflateBuffer(input, dictionaryOf(context), context),
  decodeScript,
  resume,
  encode,
  encodeBuffer,
});
