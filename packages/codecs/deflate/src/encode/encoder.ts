// Our own encoder, which is about twice as fast as zlib's for a smaller output. The worker runs this file too.
import type { Encoder } from "../block";

interface Exports {
  readonly memory: WebAssembly.Memory;
  inputStart(): number;
  outputStart(): number;
  begin(start: number, end: number, level: number, isLast: boolean, allowsTokens: boolean): void;
  step(): number;
}

/** `instance` is one of assembly/encode.kernel.ts. */
export function createEncoder(instance: WebAssembly.Instance): Encoder {
  const kernel = instance.exports as unknown as Exports;
  const text = new Uint8Array(kernel.memory.buffer, kernel.inputStart());
  const output = new Uint8Array(kernel.memory.buffer, kernel.outputStart());
  return {
    begin({ input, window, level, isLast, allowsTokens = false }) {
      const start = window?.length ?? 0;
      if (window) text.set(window);
      text.set(input, start);
      kernel.begin(start, start + input.length, level, isLast, allowsTokens);
    },
    step() {
      const length = kernel.step();
      return length ? output.subarray(0, length) : undefined;
    },
  };
}
