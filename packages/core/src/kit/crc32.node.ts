import * as zlib from "node:zlib";
import { type Crc32, kernelCrc32 } from "./crc32-kernel";
import { tableCrc32 } from "./crc32-table";

/** The kernel is started after so many bytes in all. */
const WORTH_STARTING = 1_048_576;

let work = 0;
let fastest: Crc32 | undefined;

// zlib.crc32 came in Node 20.15. It takes its length as 32 bits, and may answer 0 for an empty view.
function plain(bytes: Uint8Array, previous: number): number {
  const native = typeof zlib.crc32 === "function" && bytes.length > 0 && bytes.length < 2 ** 31;
  return native ? zlib.crc32(bytes, previous) : tableCrc32(bytes, previous);
}

function start(): Crc32 {
  try {
    return kernelCrc32();
  } catch {
    return plain;
  }
}

/** The CRC-32 of ZIP and gzip, unsigned. Pass the previous result to continue. */
export function crc32(bytes: Uint8Array, previous = 0): number {
  work += bytes.length;
  if (work < WORTH_STARTING) return plain(bytes, previous);
  fastest ??= start();
  return fastest(bytes, previous);
}
