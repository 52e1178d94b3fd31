import type { Chunks, Codec, EncodeContext, KnownOptions } from "@holdall/core";
import {
  asChunks,
  blocksOf,
  crc32,
  EMPTY,
  encodeWith,
  integerSetting,
  mapInOrder,
  restartIntervalOf,
} from "@holdall/core/kit";
import {
  dictionaryOf,
  formatHeader,
  formatTrailer,
  HEADER_SIZE,
  MAX_DICTIONARY,
  MIN_DICTIONARY,
  MODEL,
  TRAILER_SIZE,
} from "./member";

/** The `codecOptions` of `lzip`. */
export type LzipOptions = {
  /** How far back a match may reach: 4 KiB to 512 MiB. The level chooses by default. */
  readonly dictionarySize?: number | undefined;
  /** Input for each independent member: 4 KiB to 1 GiB, or `Infinity` for one member. */
  readonly blockSize?: number | undefined;
  /** Starts a new member after this many bytes of input, so that a reader can seek there. A smaller `blockSize` wins. */
  readonly restartInterval?: number | undefined;
};

export const LZIP_OPTIONS: KnownOptions<LzipOptions> = { dictionarySize: true, blockSize: true, restartInterval: true };

const MIB = 1024 * 1024;
const MAX_MEMBER = 1024 * MIB;
const MIN_DEFAULT_MEMBER = 3 * MIB;
/** Threads are left unused where their members would together be larger than this. */
const MAX_INPUT_AT_WORK = 384 * MIB;
/** How much is checksummed between turns of the event loop. */
const CRC_STEP = MIB;

async function* encodeMember(input: Chunks, lzma: Codec, context: EncodeContext): Chunks {
  let crc = 0;
  let dataSize = 0;
  async function* checked(): Chunks {
    for await (const chunk of input) {
      for (let at = 0; at < chunk.length; at += CRC_STEP) {
        const piece = chunk.subarray(at, at + CRC_STEP);
        crc = crc32(piece, crc);
        dataSize += piece.length;
        yield piece;
      }
    }
  }
  const { properties, chunks } = await encodeWith(lzma, checked(), context);
  yield formatHeader(dictionaryOf(properties));
  let memberSize = HEADER_SIZE + TRAILER_SIZE;
  for await (const chunk of chunks) {
    memberSize += chunk.length;
    yield chunk;
  }
  yield formatTrailer(crc, dataSize, memberSize);
}

/** The content of a member that the options call for, or `undefined` if they leave it open. */
function askedMemberSize(options: EncodeContext["codecOptions"]): number | undefined {
  const { blockSize } = options;
  const asked =
    blockSize === Infinity ? Infinity : integerSetting("blockSize", blockSize, MIN_DICTIONARY, MAX_MEMBER, undefined);
  const interval = restartIntervalOf(options);
  return interval ? Math.min(interval, asked ?? Infinity, MAX_MEMBER) : asked;
}

/** By default about three dictionaries, evened out so that every thread is busy to the end. */
async function memberSizeOf(lzma: Codec, context: EncodeContext): Promise<number> {
  const asked = askedMemberSize(context.codecOptions);
  if (asked) return asked;
  const { size } = context;
  const usual = Math.max(MIN_DEFAULT_MEMBER, 3 * dictionaryOf((await lzma.hooks?.(context))?.properties));
  return size ? Math.max(MIN_DEFAULT_MEMBER, Math.ceil(size / Math.ceil(size / usual))) : usual;
}

export async function* encodeLzip(input: Chunks, outer: EncodeContext): Chunks {
  const { dictionarySize } = outer.codecOptions;
  integerSetting("dictionarySize", dictionarySize, MIN_DICTIONARY, MAX_DICTIONARY, undefined);
  const context = { ...outer, container: "lzip", codecOptions: { ...outer.codecOptions, ...MODEL } };
  const lzma = await context.codec("lzma");
  const memberSize = await memberSizeOf(lzma, context);
  if (memberSize === Infinity) return yield* encodeMember(input, lzma, context);

  const encode = async (block: Uint8Array, isStopped: () => boolean) => {
    const output: Uint8Array[] = [];
    for await (const chunk of encodeMember(asChunks(block), lzma, { ...context, size: block.length })) {
      if (isStopped()) break;
      output.push(chunk);
    }
    return output;
  };
  const width = Math.max(1, Math.min(context.concurrency, Math.floor(MAX_INPUT_AT_WORK / memberSize)));
  let isEmpty = true;
  for await (const output of mapInOrder(blocksOf(input, memberSize), width, encode, width - 1)) {
    isEmpty = false;
    yield* output;
  }
  if (isEmpty) yield* encodeMember(asChunks(EMPTY), lzma, { ...context, size: 0 });
}
