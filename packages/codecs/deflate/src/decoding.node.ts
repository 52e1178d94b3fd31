// Inflating on Node: by the kernel, and by zlib where WebAssembly is switched off or its thread pool is the quicker way.
import * as zlib from "node:zlib";
import type { ByteInput, Chunks, DecodeContext, MaybePromise } from "@holdall/core";
import { longerThan, MAX_WHOLE } from "./inflate/inflater";
import { kernelInflater } from "./node/inflater";
import { inflateOptions } from "./node/options";
import { plain } from "./node/plain";
import { fromZlibError, inflateOnPool } from "./node/stream";

/** Below this, handing work to the thread pool costs more than doing it. */
const MIN_FOR_POOL = 256 * 1024;

export function inflate(input: ByteInput, dictionary: Uint8Array | undefined, context: DecodeContext): Chunks {
  return (kernelInflater()?.stream ?? inflateOnPool)(input, dictionary, context);
}

function fail(error: unknown, size: number): never {
  throw (error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE" ? longerThan(size) : fromZlibError(error);
}

export function inflateBuffer(
  input: Uint8Array,
  dictionary: Uint8Array | undefined,
  { size, concurrency }: DecodeContext & { readonly size: number },
): MaybePromise<Uint8Array> {
  if (concurrency > 1 && size >= MIN_FOR_POOL) {
    return onPool(input, inflateOptions(size, dictionary)).catch((error) => fail(error, size));
  }
  const inflater = Math.max(input.length, size) <= MAX_WHOLE && kernelInflater();
  if (inflater) return inflater.whole(input, dictionary, size);
  try {
    return plain(zlib.inflateRawSync(input, inflateOptions(size, dictionary)));
  } catch (error) {
    return fail(error, size);
  }
}

function onPool(input: Uint8Array, options: zlib.ZlibOptions): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    zlib.inflateRaw(input, options, (error, output) => (error ? reject(error) : resolve(plain(output))));
  });
}
