import * as zlib from "node:zlib";
import { inflateOptions } from "./node/options";
import { plain } from "./node/plain";

/** Lower than for raw deflate, as zlib streams come in runs of blocks that are decoded side by side, as in SquashFS. */
const MIN_FOR_POOL = 64 * 1024;

export async function inflateZlib(
  input: Uint8Array,
  size: number,
  concurrency: number,
): Promise<Uint8Array | undefined> {
  const options = inflateOptions(size, undefined);
  if (concurrency > 1 && size >= MIN_FOR_POOL) {
    return new Promise((resolve) => {
      zlib.inflate(input, options, (error, output) => resolve(error ? undefined : plain(output)));
    });
  }
  try {
    return plain(zlib.inflateSync(input, options));
  } catch {
    return undefined;
  }
}
