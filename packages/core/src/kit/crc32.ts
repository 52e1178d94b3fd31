import type { Crc32 } from "./crc32-kernel";
import { tableCrc32 } from "./crc32-table";

/** The kernel is fetched after so many bytes in all. */
const WORTH_FETCHING = 262_144;

let work = 0;
let kernel: Crc32 | undefined;

async function fetchKernel(): Promise<void> {
  try {
    kernel = (await import("./crc32-kernel")).kernelCrc32();
  } catch {
    // WebAssembly is refused, or `import()`, as in a service worker.
  }
}

/** The CRC-32 of ZIP and gzip, unsigned. Pass the previous result to continue. */
export function crc32(bytes: Uint8Array, previous = 0): number {
  if (kernel) return kernel(bytes, previous);
  if (work < WORTH_FETCHING && work + bytes.length >= WORTH_FETCHING) void fetchKernel();
  work += bytes.length;
  return tableCrc32(bytes, previous);
}
