// Small streams in one synchronous call. The worker runs this file too.
import * as zlib from "node:zlib";
import { type RunWhole, reusing } from "./reuse";

export function plain(buffer: Uint8Array): Uint8Array {
  return new Uint8Array(buffer.buffer, buffer.byteOffset, buffer.length);
}

/** Room for all of the output, so that zlib needs only one round. */
export function roomFor(input: Uint8Array): number {
  return input.length + (input.length >> 8) + 128;
}

let inflater: RunWhole | undefined;
let scratch: Uint8Array | undefined;

/** A deflater is not reused: what is left in its window would change the next output. */
export function deflateWhole(input: Uint8Array, level: number): Uint8Array {
  // Tables no larger than the input needs are quicker to clear. zlib keeps 262 bytes of its window for itself.
  const windowBits = Math.min(15, 32 - Math.clz32(input.length + 262));
  const memLevel = Math.min(8, windowBits - 6);
  return plain(zlib.deflateRawSync(input, { level, windowBits, memLevel, chunkSize: roomFor(input) }));
}

/** Options for a stream of at most `size` bytes, with a byte to spare, so that one buffer shows that none follows. */
export function inflateOptions(size: number, dictionary: Uint8Array | undefined): zlib.ZlibOptions {
  return { dictionary, chunkSize: Math.max(zlib.constants.Z_MIN_CHUNK, size + 1), maxOutputLength: Math.max(1, size) };
}

export function inflateWhole(input: Uint8Array, dictionary: Uint8Array | undefined, size: number): Uint8Array {
  inflater ??= reusing(zlib.createInflateRaw);
  const output = Buffer.allocUnsafe(size + 1);
  const [length] = (!dictionary && inflater(input, output)) || [];
  if (length !== undefined) return new Uint8Array(output.buffer, output.byteOffset, length);
  return plain(zlib.inflateRawSync(input, inflateOptions(size, dictionary)));
}

const MAX_SHORT_STREAM = 512 * 1024;

/** The output and the input used, if a short stream ends within `input`. */
export function inflateIfShort(input: Uint8Array): [Uint8Array, number] | undefined {
  inflater ??= reusing(zlib.createInflateRaw);
  scratch ??= new Uint8Array(MAX_SHORT_STREAM);
  const counts = inflater(input, scratch);
  return counts && [scratch.slice(0, counts[0]), counts[1]];
}

/** Many small inputs or outputs, one after another. */
export interface Batch {
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly lengths: number[];
}

export function joined(parts: readonly Uint8Array[]): Batch {
  const bytes = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    bytes.set(part, at);
    at += part.length;
  }
  return { bytes, lengths: parts.map((part) => part.length) };
}

export function parted({ bytes, lengths }: Batch): Uint8Array[] {
  let at = 0;
  return lengths.map((length) => {
    at += length;
    return bytes.subarray(at - length, at);
  });
}
