// Our own encoder, which is about twice as fast as zlib's for a smaller output. The worker runs this file too.
import type { Block } from "../block";
import wasm from "../generated/encode.kernel";

interface Exports {
  readonly memory: WebAssembly.Memory;
  inputStart(): number;
  outputStart(): number;
  compress(start: number, end: number, level: number, isLast: boolean): number;
}

/** Its result holds only until the next call. */
export type Encoder = (block: Block) => Uint8Array;

/** Throws where WebAssembly is missing, forbidden or out of address space. */
export function createEncoder(): Encoder {
  const module = new WebAssembly.Module(Buffer.from(wasm, "base64"));
  const kernel = new WebAssembly.Instance(module).exports as unknown as Exports;
  const text = new Uint8Array(kernel.memory.buffer, kernel.inputStart());
  const output = new Uint8Array(kernel.memory.buffer, kernel.outputStart());
  return ({ input, window, level, isLast }) => {
    const start = window?.length ?? 0;
    if (window) text.set(window);
    text.set(input, start);
    return output.subarray(0, kernel.compress(start, start + input.length, level, isLast));
  };
}
