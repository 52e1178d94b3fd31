import { type Chunks, type Codec, type Context, defineCodec, type EncodeContext } from "@holdall/core";
import { blocksOf, EMPTY, integerSetting, invalidUse, mapInOrder } from "@holdall/core/kit";
import { deflateBlock, inflate, inflateBuffer } from "./engine";
import { deflateManifest } from "./manifest";

export type DeflateOptions = {
  /** Bytes that the stream may refer to as if they came before it. */
  readonly dictionary?: Uint8Array;
};

/** Blocks are compressed apart, each primed with the window before it, so they can be done in parallel. */
const BLOCK_SIZE = 256 * 1024;
const WINDOW_SIZE = 32 * 1024;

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
  let window = dictionaryOf(context);
  const compress = async (block: Uint8Array) => {
    const dictionary = window;
    window = block.subarray(-WINDOW_SIZE);
    return deflateBlock(block, { level, dictionary, concurrency, isLast: block.length < BLOCK_SIZE });
  };
  yield* mapInOrder(withShortEnd(input), concurrency > 1 ? concurrency + 1 : 1, compress, concurrency - 1);
}

export const deflate: Codec = /* @__PURE__ */ defineCodec({
  ...deflateManifest,
  findsEnd: true,
  decode: (input, context) => inflate(input, dictionaryOf(context), context.bufferSize),
  decodeBuffer: (input, context) => inflateBuffer(input, dictionaryOf(context), context.size, context.concurrency),
  encode,
  encodeBuffer: (input, context) =>
    deflateBlock(input, {
      level: levelOf(context),
      dictionary: dictionaryOf(context),
      isLast: true,
      concurrency: context.concurrency,
    }),
});
