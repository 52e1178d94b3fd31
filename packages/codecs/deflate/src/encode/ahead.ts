import type { Chunks, Context } from "@holdall/core";
import { concat, mapInOrder, takeLease } from "@holdall/core/kit";
import { type Block, type BlockDeflater, TOKEN_LEVEL, TOKENS_MARK } from "../block";

/** How far an encoder works ahead of its consumer. */
const BLOCKS_PER_THREAD = 4;
/** So many encoders that work ahead keep the threads busy. Further ones work on two blocks at a time. */
const ENCODERS_AHEAD = { resource: "deflate/encoders-ahead", limit: 4 };
/** So many bytes of tokens stand for 6 MiB of input at most. */
const MAX_HELD_TOKENS = 96 * 1024;

/**
 * Compresses several of a stream's blocks at once. Neighbours that shrink to almost nothing are written together, as a
 * header for each would make zeros 8% longer.
 */
export async function* deflateAhead(deflate: BlockDeflater, blocks: AsyncIterable<Block>, context: Context): Chunks {
  const { concurrency } = context;
  const lease = concurrency > 1 ? takeLease(context, ENCODERS_AHEAD) : undefined;
  const width = lease ? concurrency * BLOCKS_PER_THREAD : Math.min(concurrency, 2);
  let isLong = false;
  const deflateOne = async (block: Block) => {
    isLong ||= !block.isLast;
    return { output: await deflate({ ...block, allowsTokens: isLong }, concurrency), isLast: block.isLast };
  };
  const held: Uint8Array[] = [];
  let heldBytes = 0;
  const writeHeld = (isLast: boolean) => {
    heldBytes = 0;
    return deflate({ input: concat(held.splice(0)), window: undefined, level: TOKEN_LEVEL, isLast }, 1);
  };
  try {
    for await (const { output, isLast } of mapInOrder(blocks, width, deflateOne)) {
      if (output[0] === TOKENS_MARK) {
        held.push(output.slice(1));
        heldBytes += output.length;
        if (isLast || heldBytes >= MAX_HELD_TOKENS) yield writeHeld(isLast);
      } else {
        if (held.length) yield writeHeld(false);
        yield output;
      }
    }
  } finally {
    lease?.release();
  }
}
