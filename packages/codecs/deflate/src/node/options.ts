import * as zlib from "node:zlib";

/**
 * Options for a stream of at most `size` bytes. The buffer has a byte to spare, so zlib needs no second one to find the
 * end.
 */
export function inflateOptions(size: number, dictionary: Uint8Array | undefined): zlib.ZlibOptions {
  return { dictionary, chunkSize: Math.max(zlib.constants.Z_MIN_CHUNK, size + 1), maxOutputLength: Math.max(1, size) };
}
