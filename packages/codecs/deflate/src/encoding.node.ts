import * as zlib from "node:zlib";
import type { Chunks, Context, MaybePromise } from "@holdall/core";
import { mapInOrder, takeLease } from "@holdall/core/kit";
import type { Block } from "./block";
import { deflateInBatch } from "./node/batch";
import { createEncoder, type Encoder } from "./node/encoder";
import { plain } from "./node/plain";

const KIB = 1024;
/** Below this, handing work to the thread pool costs more than doing it. */
const MIN_FOR_POOL = 256 * KIB;
/** How far an encoder works ahead of its consumer. */
const BLOCKS_PER_THREAD = 4;
/** So many encoders that work ahead keep the threads busy. Further ones work on two blocks at a time. */
const ENCODERS_AHEAD = { resource: "deflate/encoders-ahead", limit: 4 };

/** `null` where the runtime will not run it. */
let encoder: Encoder | null | undefined;

function encoderOrNull(): Encoder | null {
  try {
    return createEncoder();
  } catch {
    return null;
  }
}

export function deflateBlock(block: Block, concurrency: number): MaybePromise<Uint8Array> {
  if (encoder === undefined) encoder = encoderOrNull();
  if (encoder) return deflateInBatch(encoder, block, concurrency);
  const { input, window: dictionary, level, isLast } = block;
  const finishFlush = isLast ? zlib.constants.Z_FINISH : zlib.constants.Z_SYNC_FLUSH;
  // Without `flush`, Deno's asynchronous call ends the stream with other bytes than its synchronous one.
  const options = { level, dictionary, flush: finishFlush, finishFlush, chunkSize: input.length * 2 + 128 };
  return concurrency === 1 || input.length < MIN_FOR_POOL
    ? plain(zlib.deflateRawSync(input, options))
    : onPool(zlib.deflateRaw, input, options);
}

export async function* deflateBlocks(blocks: AsyncIterable<Block>, context: Context): Chunks {
  const { concurrency } = context;
  const lease = concurrency > 1 ? takeLease(context, ENCODERS_AHEAD) : undefined;
  const width = lease ? concurrency * BLOCKS_PER_THREAD : Math.min(concurrency, 2);
  try {
    yield* mapInOrder(blocks, width, async (block) => deflateBlock(block, concurrency));
  } finally {
    lease?.release();
  }
}

function onPool(run: typeof zlib.deflateRaw, input: Uint8Array, options: zlib.ZlibOptions): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    run(input, options, (error, output) => (error ? reject(error) : resolve(plain(output))));
  });
}
