import wasm from "../generated/crc32.kernel";

export type Crc32 = (bytes: Uint8Array, previous: number) => number;

interface Exports {
  readonly memory: WebAssembly.Memory;
  inputStart(): number;
  crc32(length: number, previous: number): number;
}

/** The size of the kernel's input buffer. */
const PIECE = 256 * 1024;

/** Throws where WebAssembly is refused. The module is under 4 kB, which even a page may compile synchronously. */
export function kernelCrc32(): Crc32 {
  const binary = atob(wasm);
  const module = new WebAssembly.Module(new Uint8Array(binary.length).map((_, at) => binary.charCodeAt(at)));
  const { memory, inputStart, crc32 } = new WebAssembly.Instance(module).exports as unknown as Exports;
  const input = new Uint8Array(memory.buffer, inputStart(), PIECE);
  return (bytes, previous) => {
    let crc = previous;
    for (let at = 0; at < bytes.length; at += PIECE) {
      const piece = bytes.length > PIECE ? bytes.subarray(at, at + PIECE) : bytes;
      input.set(piece);
      crc = crc32(piece.length, crc);
    }
    return crc >>> 0;
  };
}
