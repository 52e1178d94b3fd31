import type { Chunks, Context } from "@holdall/core";
import { mapInOrder, takeLease } from "@holdall/core/kit";
import type { Block, BlockDeflater } from "../block";

/** How far an encoder works ahead of its consumer. */
const BLOCKS_PER_THREAD = 4;
/** So many encoders that work ahead keep the threads busy. Further ones work on two blocks at a time. */
const ENCODERS_AHEAD = { resource: "deflate/encoders-ahead", limit: 4 };

/** Compresses several of a stream's blocks at once. */
export async function* deflateAhead(deflate: BlockDeflater, blocks: AsyncIterable<Block>, context: Context): Chunks {
  const { concurrency } = context;
  const lease = concurrency > 1 ? takeLease(context, ENCODERS_AHEAD) : undefined;
  const width = lease ? concurrency * BLOCKS_PER_THREAD : Math.min(concurrency, 2);
  try {
    yield* mapInOrder(blocks, width, async (block) => deflate(block, concurrency));
  } finally {
    lease?.release();
  }
}
