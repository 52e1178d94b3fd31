import type { Chunks } from "@holdall/core";
import { crc32 } from "@holdall/core/kit";

/** Works out a member's trailer: CRC32, then ISIZE, the length modulo 2^32 (RFC 1952, section 2.3.1). */
export class Trailer {
  crc = 0;
  length = 0;

  get size(): number {
    return this.length >>> 0;
  }

  /** Passes the uncompressed `chunks` on, and adds each to `crc` and `length`. */
  async *over(chunks: Chunks): Chunks {
    for await (const chunk of chunks) {
      this.crc = crc32(chunk, this.crc);
      this.length += chunk.length;
      yield chunk;
    }
  }
}
