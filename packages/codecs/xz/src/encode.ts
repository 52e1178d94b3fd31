import type { Chunks, Codec, EncodeContext, KnownOptions } from "@holdall/core";
import {
  asChunks,
  ByteReader,
  blocksOf,
  breathe,
  choiceSetting,
  concat,
  encodeWith,
  integerSetting,
  invalidUse,
  mapInOrder,
  methodsOf,
  restartIntervalOf,
  unsupported,
} from "@holdall/core/kit";
import type { Lzma2Options } from "@holdall/lzma";
import { type FilterFlags, formatBlockHeader, LZMA2_ID, MAX_FILTERS } from "./block-header";
import { CHECK_TYPES, type CheckName, type CheckType, checkSize } from "./checks";
import { paddingAfter } from "./fields";
import { formatStreamEnd, formatStreamHeader, type IndexRecord } from "./stream-frame";

/** The `codecOptions` of `xz`. The filters get them too, so their own options go here as well. */
export type XzOptions = Omit<Lzma2Options, "blockSize"> & {
  /** By default `"crc64"`. */
  readonly check?: CheckName | undefined;
  /** The ids of up to three codecs to run before LZMA2, such as `"x86"` or `"delta"`. */
  readonly filters?: readonly string[] | undefined;
  /** Input for each independent block: 4 KiB to 1 GiB, or `Infinity` for one block. */
  readonly blockSize?: number | undefined;
  /** Starts a new block after this many bytes of input, so that a reader can seek there. A smaller `blockSize` wins. */
  readonly restartInterval?: number | undefined;
};

export const XZ_OPTIONS: KnownOptions<XzOptions> = {
  dictionarySize: true,
  lc: true,
  lp: true,
  pb: true,
  check: true,
  filters: true,
  blockSize: true,
  restartInterval: true,
};

const MIB = 1024 * 1024;
const [MIN_BLOCK_SIZE, MAX_BLOCK_SIZE] = [4096, 1024 * MIB];
const MIN_DEFAULT_BLOCK = 3 * MIB;
const MAX_DEFAULT_BLOCK = 24 * MIB;
/** Threads are left unused where their blocks would together be larger than this. */
const MAX_INPUT_AT_WORK = 256 * MIB;
/** How much is checksummed between turns of the event loop. */
const CHECK_STEP = MIB;

interface Plan {
  /** The compressor is last. */
  readonly chain: readonly Codec[];
  readonly checkType: CheckType;
}

async function chainOf(context: EncodeContext): Promise<Codec[]> {
  const { filters = [] } = context.codecOptions;
  if (!Array.isArray(filters) || filters.length >= MAX_FILTERS || filters.some((id) => typeof id !== "string")) {
    throw invalidUse(`filters must be a list of at most ${MAX_FILTERS - 1} codec ids`);
  }
  const chain: Codec[] = [];
  for (const id of filters) {
    const codec = await context.codec(id);
    const [method = LZMA2_ID] = methodsOf(codec, "xz");
    if (method === LZMA2_ID) throw invalidUse(`The ${id} codec is not a filter that xz can run before LZMA2`);
    chain.push(codec);
  }
  return [...chain, (await context.codecFor("xz", LZMA2_ID)) ?? (await context.codec("lzma2"))];
}

/** The context for the codecs of a block. With `blockSize`, LZMA2 keeps to one thread. */
function innerContext(context: EncodeContext, size: number | undefined, blockSize?: number): EncodeContext {
  return { ...context, container: "xz", file: undefined, size, codecOptions: { ...context.codecOptions, blockSize } };
}

/** The block size that the options call for, or `undefined` if they leave it open. */
function askedBlockSize(options: EncodeContext["codecOptions"]): number | undefined {
  const { blockSize } = options;
  const asked =
    blockSize === Infinity
      ? Infinity
      : integerSetting("blockSize", blockSize, MIN_BLOCK_SIZE, MAX_BLOCK_SIZE, undefined);
  const interval = restartIntervalOf(options);
  return interval ? Math.min(interval, asked ?? Infinity, MAX_BLOCK_SIZE) : asked;
}

/**
 * By default a block is three times the dictionary, as in xz. Where that is over `MAX_DEFAULT_BLOCK`, there is one
 * block, which LZMA2 itself spreads over threads.
 */
async function blockSizeOf(compressor: Codec, context: EncodeContext): Promise<number> {
  const { size, codecOptions } = context;
  const code = (await compressor.hooks?.(innerContext(context, size)))?.properties?.[0];
  if (code === undefined) throw unsupported(`The registered ${compressor.id} codec does not give xz its properties`);
  const asked = askedBlockSize(codecOptions);
  if (asked) return asked;
  const usual = Math.max(MIN_DEFAULT_BLOCK, 3 * (2 + (code & 1)) * 2 ** (11 + (code >> 1)));
  if (usual > MAX_DEFAULT_BLOCK || (size !== undefined && size <= usual)) return Infinity;
  // Equal blocks keep every thread busy to the end.
  return size ? Math.max(MIN_DEFAULT_BLOCK, Math.ceil(size / Math.ceil(size / usual))) : usual;
}

/** A block's data as it is encoded, and what its header and its end need. */
async function startBlock(input: Chunks, { chain, checkType }: Plan, context: EncodeContext) {
  const check = await checkType.start();
  const sizes = { compressedSize: 0, uncompressedSize: 0 };
  async function* checked(): Chunks {
    for await (const chunk of input) {
      for (let at = 0; at < chunk.length; at += CHECK_STEP) {
        check.update(chunk.subarray(at, at + CHECK_STEP));
        await breathe();
      }
      sizes.uncompressedSize += chunk.length;
      yield chunk;
    }
  }
  const filters: FilterFlags[] = [];
  let encoded = checked();
  for (const codec of chain) {
    const { properties, chunks } = await encodeWith(codec, encoded, context);
    filters.push({ id: methodsOf(codec, "xz")[0], properties });
    encoded = chunks;
  }
  async function* data(): Chunks {
    for await (const chunk of encoded) {
      sizes.compressedSize += chunk.length;
      yield chunk;
    }
    yield concat([new Uint8Array(paddingAfter(sizes.compressedSize)), check.digest()]);
  }
  const recordWith = (header: Uint8Array): IndexRecord => ({
    unpaddedSize: header.length + sizes.compressedSize + checkSize(checkType.id),
    uncompressedSize: sizes.uncompressedSize,
  });
  return { filters, sizes, data: data(), recordWith };
}

async function* encodeOneBlock(
  chunks: Chunks,
  plan: Plan,
  context: EncodeContext,
): AsyncGenerator<Uint8Array, IndexRecord[]> {
  const input = new ByteReader(chunks);
  try {
    if (!(await input.peek(1)).length) return [];
    const { filters, data, recordWith } = await startBlock(input, plan, innerContext(context, context.size));
    const header = formatBlockHeader({ filters });
    yield header;
    yield* data;
    return [recordWith(header)];
  } finally {
    await input.close();
  }
}

/** Each header states its block's sizes, so that the blocks can be decoded in parallel too. */
async function* encodeBlocks(
  input: Chunks,
  blockSize: number,
  plan: Plan,
  context: EncodeContext,
): AsyncGenerator<Uint8Array, IndexRecord[]> {
  const encode = async (block: Uint8Array, isStopped: () => boolean) => {
    const { filters, sizes, data, recordWith } = await startBlock(
      asChunks(block),
      plan,
      innerContext(context, block.length, Math.max(blockSize, MIN_BLOCK_SIZE)),
    );
    const output: Uint8Array[] = [];
    for await (const chunk of data) {
      if (isStopped()) break;
      output.push(chunk);
    }
    const header = formatBlockHeader({ filters, ...sizes });
    return { output: [header, ...output], record: recordWith(header) };
  };
  const width = Math.max(1, Math.min(context.concurrency, Math.floor(MAX_INPUT_AT_WORK / blockSize)));
  const records: IndexRecord[] = [];
  for await (const { output, record } of mapInOrder(blocksOf(input, blockSize), width, encode, width - 1)) {
    yield* output;
    records.push(record);
  }
  return records;
}

export async function* encodeXz(input: Chunks, context: EncodeContext): Chunks {
  const checkType =
    CHECK_TYPES[choiceSetting("check", context.codecOptions.check, Object.keys(CHECK_TYPES) as CheckName[])];
  const plan = { chain: await chainOf(context), checkType };
  const blockSize = await blockSizeOf(plan.chain[plan.chain.length - 1], context);
  yield formatStreamHeader(checkType.id);
  const records = yield* blockSize === Infinity
    ? encodeOneBlock(input, plan, context)
    : encodeBlocks(input, blockSize, plan, context);
  yield formatStreamEnd(records, checkType.id);
}
