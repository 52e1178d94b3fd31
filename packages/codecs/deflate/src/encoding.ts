// Deflating in a page: by the kernel, which is fetched when it is first needed, or where that fails by pako.
// Small input takes the kernel too, so that the bytes depend neither on earlier work nor on the host.
import type { Chunks, Context, MaybePromise } from "@holdall/core";
import { andThen } from "@holdall/core/kit";
import type { Block, BlockDeflater } from "./block";
import { deflateByPako } from "./pako/fallback";

interface Kernel {
  readonly deflate: BlockDeflater;
  readonly deflateAhead: typeof import("./encode/kernel").deflateAhead;
}

/** `false` where WebAssembly is refused, or `import()`, as in a service worker. */
let kernel: MaybePromise<Kernel | false> | undefined;

async function loadKernel(): Promise<Kernel | false> {
  try {
    const { startKernel, deflateAhead } = await import("./encode/kernel");
    kernel = { deflate: await startKernel(), deflateAhead };
  } catch {
    kernel = false;
  }
  return kernel;
}

export function deflateBlock(block: Block, concurrency: number): MaybePromise<Uint8Array> {
  kernel ??= loadKernel();
  return andThen(kernel, (loaded) => (loaded ? loaded.deflate(block, concurrency) : deflateByPako(block)));
}

export async function* deflateBlocks(blocks: AsyncIterable<Block>, context: Context): Chunks {
  kernel ??= loadKernel();
  const loaded = await kernel;
  if (loaded) yield* loaded.deflateAhead(loaded.deflate, blocks, context);
  else for await (const block of blocks) yield deflateByPako(block);
}
