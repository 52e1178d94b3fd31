import type { Inflater } from "../inflate/inflater";
import { createInflater, kernelBytes, type StreamPolicy } from "../inflate/kernel";
import { inflateOnPool } from "./stream";

/**
 * The kernel runs on this thread: handing its output over from a worker costs more than it saves (666 ms against 501 to
 * extract the benchmark's large.tar.gz; zlib takes 617). Further streams go to zlib's thread pool, and so to other cores.
 */
const POLICY: StreamPolicy = { most: 2, fallback: inflateOnPool, offloadFrom: Infinity };

/** Each is `null` where the runtime will not run it. */
let compiled: WebAssembly.Module | null | undefined;
let inflater: Inflater | null | undefined;

function orNull<T>(start: () => T): T | null {
  try {
    return start();
  } catch {
    return null;
  }
}

export function kernelModule(): WebAssembly.Module | null {
  if (compiled === undefined) compiled = orNull(() => new WebAssembly.Module(kernelBytes()));
  return compiled;
}

export function kernelInflater(): Inflater | null {
  if (inflater === undefined) {
    const module = kernelModule();
    inflater = module && orNull(() => createInflater(module, new WebAssembly.Instance(module), POLICY));
  }
  return inflater;
}
