import * as zlib from "node:zlib";
import type { Chunks, Context, MaybePromise } from "@holdall/core";
import type { Block, BlockDeflater } from "./block";
import { deflateAhead } from "./encode/ahead";
import { deflateInBatches } from "./encode/batch";
import base64 from "./generated/encode.kernel";
import { plain } from "./node/plain";

const KIB = 1024;
/** Below this, handing work to the thread pool costs more than doing it. */
const MIN_FOR_POOL = 256 * KIB;

let deflate: BlockDeflater | undefined;

function kernelOrZlib(): BlockDeflater {
  try {
    const wasm = new Uint8Array(Buffer.from(base64, "base64"));
    return deflateInBatches(wasm, new WebAssembly.Instance(new WebAssembly.Module(wasm)));
  } catch {
    return deflateByZlib;
  }
}

export function deflateBlock(block: Block, concurrency: number): MaybePromise<Uint8Array> {
  deflate ??= kernelOrZlib();
  return deflate(block, concurrency);
}

export function deflateBlocks(blocks: AsyncIterable<Block>, context: Context): Chunks {
  return deflateAhead(deflateBlock, blocks, context);
}

/** For where WebAssembly is missing, forbidden or out of address space. */
function deflateByZlib(block: Block, concurrency: number): MaybePromise<Uint8Array> {
  const { input, window: dictionary, level, isLast } = block;
  const finishFlush = isLast ? zlib.constants.Z_FINISH : zlib.constants.Z_SYNC_FLUSH;
  // Without `flush`, Deno's asynchronous call ends the stream with other bytes than its synchronous one.
  const options = { level, dictionary, flush: finishFlush, finishFlush, chunkSize: input.length * 2 + 128 };
  return concurrency === 1 || input.length < MIN_FOR_POOL
    ? plain(zlib.deflateRawSync(input, options))
    : onPool(zlib.deflateRaw, input, options);
}

function onPool(run: typeof zlib.deflateRaw, input: Uint8Array, options: zlib.ZlibOptions): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    run(input, options, (error, output) => (error ? reject(error) : resolve(plain(output))));
  });
}
