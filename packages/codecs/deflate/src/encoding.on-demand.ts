// As encoding.ts, but the encoder is fetched when it is first needed.
import { type Chunks, type Context, HoldallError } from "@holdall/core";
import type { Block } from "./block";

const loadEncoder = () =>
  import("./pako/deflate").catch((cause) => {
    throw new HoldallError("MISSING_PROVIDER", `The deflate encoder could not be loaded: ${cause}`, { cause });
  });

export async function deflateBlock(block: Block, concurrency: number): Promise<Uint8Array> {
  return (await loadEncoder()).deflateBlock(block, concurrency);
}

export async function* deflateBlocks(blocks: AsyncIterable<Block>, context: Context): Chunks {
  yield* (await loadEncoder()).deflateBlocks(blocks, context);
}
