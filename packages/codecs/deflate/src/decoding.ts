// Inflating in a page: by pako, until there has been enough work to fetch the kernel, and wherever that fails.
import type { ByteInput, Chunks, DecodeContext, MaybePromise } from "@holdall/core";
import { andThen } from "@holdall/core/kit";
import { type Inflater, MAX_WHOLE } from "./inflate/inflater";
import * as pako from "./pako/inflate";

/** The kernel is fetched once this many bytes have been inflated in all. */
const WORTH_FETCHING = 128 * 1024;
/** A single stream of this size waits for it. Shorter ones go on with pako meanwhile, as the network may be slow. */
const WORTH_WAITING = 1024 * 1024;

let work = 0;
let fetching: Promise<Inflater | undefined> | undefined;
/** Stays `undefined` where WebAssembly is refused, or `import()`, as in a service worker. */
let kernel: MaybePromise<Inflater | undefined>;

async function fetchKernel(): Promise<Inflater | undefined> {
  try {
    const { startInflater } = await import("./inflate/kernel");
    kernel = startInflater(pako.inflate).catch(() => undefined);
    kernel = await kernel;
  } catch {
    // pako does the work.
  }
  return kernel;
}

function kernelFor(size: number): MaybePromise<Inflater | undefined> {
  work += size;
  if (work >= WORTH_FETCHING) fetching ??= fetchKernel();
  return kernel ?? (size >= WORTH_WAITING ? fetching : undefined);
}

export async function* inflate(input: ByteInput, dictionary: Uint8Array | undefined, context: DecodeContext): Chunks {
  // A stream that tells nothing of its length may be of any, and only the kernel finds restart points.
  const size = context.size ?? (input.remaining ?? Infinity) * 4;
  const inflater = await kernelFor(context.restarts && size > context.restarts.wantedFrom ? Infinity : size);
  yield* (inflater?.stream ?? pako.inflate)(input, dictionary, context);
}

export function inflateBuffer(
  input: Uint8Array,
  dictionary: Uint8Array | undefined,
  context: DecodeContext & { readonly size: number },
): MaybePromise<Uint8Array> {
  const { size } = context;
  return andThen(kernelFor(size), (inflater) =>
    inflater && Math.max(input.length, size) <= MAX_WHOLE
      ? inflater.whole(input, dictionary, size)
      : pako.inflateBuffer(input, dictionary, context),
  );
}
