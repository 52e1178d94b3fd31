// Small streams in one synchronous call.
import * as zlib from "node:zlib";
import { plain } from "./plain";
import { type InflateInto, reusableInflater } from "./reuse";

let inflater: InflateInto | undefined;
let scratch: Uint8Array | undefined;

/**
 * Options for a stream of at most `size` bytes. The buffer has a byte to spare, so zlib needs no second one to find the
 * end.
 */
export function inflateOptions(size: number, dictionary: Uint8Array | undefined): zlib.ZlibOptions {
  return { dictionary, chunkSize: Math.max(zlib.constants.Z_MIN_CHUNK, size + 1), maxOutputLength: Math.max(1, size) };
}

export function inflateWhole(input: Uint8Array, dictionary: Uint8Array | undefined, size: number): Uint8Array {
  inflater ??= reusableInflater(zlib.createInflateRaw);
  const output = Buffer.allocUnsafe(size + 1);
  const [length] = (!dictionary && inflater(input, output)) || [];
  if (length !== undefined) return new Uint8Array(output.buffer, output.byteOffset, length);
  return plain(zlib.inflateRawSync(input, inflateOptions(size, dictionary)));
}

const MAX_SHORT_STREAM = 512 * 1024;

/** The output and the input used, if a short stream ends within `input`. */
export function inflateIfShort(input: Uint8Array): [Uint8Array, number] | undefined {
  inflater ??= reusableInflater(zlib.createInflateRaw);
  scratch ??= new Uint8Array(MAX_SHORT_STREAM);
  const counts = inflater(input, scratch);
  return counts && [scratch.slice(0, counts[0]), counts[1]];
}
