// Small streams in one synchronous call. The worker runs this file too.
import * as zlib from "node:zlib";

export function plain(buffer: Uint8Array): Uint8Array {
  return new Uint8Array(buffer.buffer, buffer.byteOffset, buffer.length);
}

/** Room for all of the output, so that zlib needs only one round. */
export function roomFor(input: Uint8Array): number {
  return input.length + (input.length >> 8) + 128;
}

export function deflateWhole(input: Uint8Array, level: number): Uint8Array {
  return plain(zlib.deflateRawSync(input, { level, chunkSize: roomFor(input) }));
}

export function inflateWhole(input: Uint8Array, size: number, dictionary?: Uint8Array): Uint8Array {
  // One byte to spare, or zlib would take a second buffer to find that nothing follows.
  const chunkSize = Math.max(zlib.constants.Z_MIN_CHUNK, size + 1);
  return plain(zlib.inflateRawSync(input, { dictionary, chunkSize, maxOutputLength: Math.max(1, size) }));
}

/** Many small streams, one after another. Each has a setting: the level to deflate at, or the size to inflate to. */
export interface Batch {
  readonly inflates: boolean;
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** A length of -1 marks a stream that failed. */
  readonly lengths: number[];
  readonly settings: number[];
}

export function joined(parts: readonly (Uint8Array | undefined)[]): Pick<Batch, "bytes" | "lengths"> {
  const bytes = new Uint8Array(parts.reduce((sum, part) => sum + (part?.length ?? 0), 0));
  let at = 0;
  for (const part of parts) {
    if (part) bytes.set(part, at);
    at += part?.length ?? 0;
  }
  return { bytes, lengths: parts.map((part) => part?.length ?? -1) };
}

export function parted({ bytes, lengths }: Pick<Batch, "bytes" | "lengths">): (Uint8Array | undefined)[] {
  let at = 0;
  return lengths.map((length) => {
    if (length < 0) return undefined;
    at += length;
    return bytes.subarray(at - length, at);
  });
}
