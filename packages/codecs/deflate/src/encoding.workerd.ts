// Deflating by pako, so that a worker which handles only ZIP or gzip has no `.wasm` file to upload.
import type { Chunks, Context } from "@holdall/core";
import type { Block } from "./block";
import { Line } from "./encode/line";
import { pakoEncoder } from "./pako/deflate";

export function deflateBlock(block: Block, _concurrency: number): Promise<Uint8Array> {
  // One request must not wait in a line with another.
  return new Line(pakoEncoder()).deflate(block);
}

export async function* deflateBlocks(blocks: AsyncIterable<Block>, { concurrency }: Context): Chunks {
  for await (const block of blocks) yield deflateBlock(block, concurrency);
}
