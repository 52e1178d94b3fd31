import {
  type Chunks,
  type Codec,
  type Context,
  defineCodec,
  type EncodeContext,
  type MaybePromise,
} from "@holdall/core";
import { asChunks, blocksOf, collect, EMPTY, integerSetting, invalidUse, mapInOrder } from "@holdall/core/kit";
import { BLOCK_SIZE, WINDOW_SIZE } from "./block";
import { deflateBlock, inflate, inflateBuffer } from "./engine";
import { deflateManifest } from "./manifest";

export type DeflateOptions = {
  /** Bytes that the stream may refer to as if they came before it. */
  readonly dictionary?: Uint8Array;
};

const BLOCKS_PER_THREAD = 4;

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
async function* withShortEnd(input: Chunks): Chunks {
  let last: Uint8Array | undefined;
  for await (last of blocksOf(input, BLOCK_SIZE)) yield last;
  if (!last || last.length === BLOCK_SIZE) yield EMPTY;
}

async function* encode(input: Chunks, context: EncodeContext): Chunks {
  const level = levelOf(context);
  const { concurrency } = context;
  let before = dictionaryOf(context);
  const compress = async (block: Uint8Array) => {
    const window = before?.subarray(-WINDOW_SIZE);
    before = block;
    return deflateBlock({ input: block, window, level, isLast: block.length < BLOCK_SIZE }, concurrency);
  };
  yield* mapInOrder(withShortEnd(input), concurrency > 1 ? concurrency * BLOCKS_PER_THREAD : 1, compress);
}

function encodeBuffer(input: Uint8Array, context: EncodeContext): MaybePromise<Uint8Array> {
  if (input.length >= BLOCK_SIZE) return collect(encode(asChunks(input), context));
  const window = dictionaryOf(context)?.subarray(-WINDOW_SIZE);
  return deflateBlock({ input, window, level: levelOf(context), isLast: true }, context.concurrency);
}

export const deflate: Codec = /* @__PURE__ */ defineCodec({
  ...deflateManifest,
  findsEnd: true,
  decode: (input, context) => inflate(input, dictionaryOf(context), context.bufferSize),
  decodeBuffer: (input, context) => inflateBuffer(input, dictionaryOf(context), context.size, context.concurrency),
  encode,
  encodeBuffer,
});
