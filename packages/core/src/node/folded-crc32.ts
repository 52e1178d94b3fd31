// CRC-32's polynomial divides x^300 + x^155 + x^117 + x^89 + 1, as Sam Russell's Chorba paper shows, and so also the
// same in powers of x^128. Any 16 bytes can thus be cancelled by adding them at four later places, which needs no
// tables, and leaves a short tail with the same CRC as the whole.
import wasm from "../generated/crc32.kernel";

type Crc32 = (bytes: Uint8Array, previous: number) => number;

interface Exports {
  readonly memory: WebAssembly.Memory;
  memoryStart(): number;
  fold(target: number, source: number, length: number): void;
}

const TAIL = 300 * 16;
const PIECE = 32 * 1024;

/** A faster `plain`, for input longer than the tail and 16 bytes. It is `plain` itself where WebAssembly cannot run. */
export function foldedCrc32(plain: Crc32): Crc32 {
  let kernel: Exports;
  try {
    kernel = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(wasm, "base64")))
      .exports as unknown as Exports;
  } catch {
    return plain;
  }
  const memory = new Uint8Array(kernel.memory.buffer, kernel.memoryStart());
  return (bytes, previous) => {
    const end = bytes.length - TAIL - (bytes.length % 16);
    memory.fill(0, 0, TAIL);
    for (let at = 0; at < end; at += PIECE) {
      const length = Math.min(PIECE, end - at);
      memory.set(bytes.subarray(at, at + length), TAIL);
      if (!at) for (let byte = 0; byte < 4; byte++) memory[TAIL + byte] ^= ~previous >> (8 * byte);
      kernel.fold(TAIL, TAIL, length);
      memory.copyWithin(0, length, length + TAIL);
    }
    // The tail takes what is left over from before it, but passes nothing on.
    memory.fill(0, TAIL, 2 * TAIL).set(bytes.subarray(end), 2 * TAIL);
    kernel.fold(2 * TAIL, TAIL, TAIL);
    return plain(memory.subarray(2 * TAIL, 2 * TAIL + bytes.length - end), 0xffffffff);
  };
}
