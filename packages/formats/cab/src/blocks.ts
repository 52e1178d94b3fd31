// A folder's data as stored: CFDATA in [MS-CAB].
import { checksumMismatch, concat, corrupt, truncated, viewOf } from "@holdall/core/kit";
import type { Folder } from "./contents";

const BLOCK_HEADER_SIZE = 8;
const MAX_STORED_SIZE = 0xffff;
const MAX_DECODED_SIZE = 0x8000;
const WHAT = "a block of the cabinet";

export interface Block {
  readonly stored: Uint8Array;
  /** Its length when decoded. */
  readonly size: number;
}

/** The XOR of little-endian words. The one to three bytes that are left over count as a big-endian number. */
function checksum(bytes: Uint8Array): number {
  const view = viewOf(bytes);
  const wordsEnd = bytes.length & ~3;
  let sum = 0;
  for (let at = 0; at < wordsEnd; at += 4) sum ^= view.getInt32(at, true);
  let rest = 0;
  for (let at = wordsEnd; at < bytes.length; at++) rest = (rest << 8) | bytes[at];
  return sum ^ rest;
}

function verify(header: Uint8Array, stored: Uint8Array): void {
  const expected = viewOf(header).getInt32(0, true);
  if (!expected) return;
  // The specification has the checksum cover the reserved area, but writers also leave that out.
  const ofHeader = expected ^ checksum(stored);
  if (ofHeader !== checksum(header.subarray(4, BLOCK_HEADER_SIZE)) && ofHeader !== checksum(header.subarray(4))) {
    throw checksumMismatch("The checksum of a block of the cabinet");
  }
}

/** A folder's blocks, verified. One that is cut between cabinets states a size of 0 in all but its last piece. */
export async function* readBlocks(folder: Folder): AsyncGenerator<Block> {
  if (folder.missingStart) throw folder.missingStart;
  let begun: Uint8Array | undefined;
  for (const { cabinet, record, end } of folder.parts) {
    const input = await cabinet.inputAt(record.offset, end);
    const headerSize = BLOCK_HEADER_SIZE + cabinet.blockReserve;
    let room = end - record.offset;
    for (let left = record.blockCount; left > 0; left--) {
      const header = await input.readExactly(headerSize, WHAT);
      const [length, size] = [viewOf(header).getUint16(4, true), viewOf(header).getUint16(6, true)];
      room -= headerSize + length;
      if (room < 0) throw corrupt("A block of the cabinet runs past the end of its folder");
      if (size > MAX_DECODED_SIZE || length + (begun?.length ?? 0) > MAX_STORED_SIZE) {
        throw corrupt("A block of the cabinet is too large");
      }
      const piece = await input.readExactly(length, WHAT);
      verify(header, piece);
      const stored = begun ? concat([begun, piece]) : piece;
      begun = size || left > 1 ? undefined : stored;
      if (size) yield { stored, size };
    }
  }
  if (folder.missingEnd) throw folder.missingEnd;
  if (begun?.length) throw truncated(WHAT);
}
