// The codec's `DecoderScript`. node:zlib has no public way to inflate a stream synchronously, or into a given buffer.
// Fresh buffers would double the processor time of extracting the benchmark's large.zip (670 ms against 290).
import { constants, createInflateRaw } from "node:zlib";

const OUTPUT_SIZE = 256 * 1024;

interface Internals {
  readonly destroyed: boolean;
  /** Output room left, and input left. */
  readonly _writeState: Uint32Array;
  readonly _handle: {
    writeSync(flush: number, ...buffers: [Uint8Array, number, number, Uint8Array, number, number]): void;
  };
  reset(): void;
}

export function createDecoder(): (input: Iterable<Uint8Array>, length: number) => Iterable<Uint8Array> {
  const output = new Uint8Array(OUTPUT_SIZE);
  let stream: Internals | undefined;
  return function* (input, length) {
    if (stream && !stream.destroyed) stream.reset();
    else stream = createInflateRaw().on("error", () => {}) as unknown as Internals;
    const { _handle: handle, _writeState: state } = stream;
    let left = length;
    for (const chunk of input) {
      left -= chunk.length;
      // Told to finish, zlib fails unless the stream ends.
      const flush = left ? constants.Z_SYNC_FLUSH : constants.Z_FINISH;
      let unused = chunk.length;
      do {
        handle.writeSync(flush, chunk, chunk.length - unused, unused, output, 0, OUTPUT_SIZE);
        if (stream.destroyed) throw new Error("The deflate data is damaged");
        unused = state[1];
        yield output.subarray(0, OUTPUT_SIZE - state[0]);
      } while (!state[0]);
    }
  };
}
