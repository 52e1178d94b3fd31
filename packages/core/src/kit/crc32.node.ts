import * as zlib from "node:zlib";
import { tableCrc32 } from "./crc32-table";

// zlib.crc32 came in Node 20.15. It takes its length as 32 bits, and may answer 0 for an empty view.
export function crc32(bytes: Uint8Array, previous = 0): number {
  const native = typeof zlib.crc32 === "function" && bytes.length > 0 && bytes.length < 2 ** 31;
  return native ? zlib.crc32(bytes, previous) : tableCrc32(bytes, previous);
}
