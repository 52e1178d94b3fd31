// After "Technical information of the archiver ACE v1.2". A block has a checksum, a length, a type, flags, and perhaps
// the size of the data that follows it. Numbers are little-endian. CRCs are those of ZIP, without the final inversion.
import type { ByteInput, Chunks, FormatEntry, ReadContext } from "@holdall/core";
import {
  breathe,
  checkLimit,
  checksumMismatch,
  concat,
  corrupt,
  crc32,
  fromDosTime,
  type HeaderParser,
  type StoredEntry,
  unsupported,
  viewOf,
} from "@holdall/core/kit";
import { findArchive, hasSignature, isBlockAt } from "./manifest";

/** The `details` of an entry in an ACE archive. */
export type AceDetails = {
  /** 0 for stored, 1 for ACE 1's compression and 2 for ACE 2's. */
  readonly method: number;
  /** The header's flags. */
  readonly flags: number;
  /** The MS-DOS attributes. */
  readonly attributes: number;
  /** The CRC-32 of the content, as ZIP would give it. */
  readonly crc32: number;
};

const HEADER = "an ACE header";
/** A file, and one whose sizes have 64 bits. */
const FILE_TYPES = [1, 3];
const FLAG = { hasData: 1, wideSizes: 4, volumes: 0x800, encrypted: 0x4000 } as const;
const DIRECTORY = 0x10;

interface Block {
  readonly type: number;
  readonly flags: number;
  /** The bytes of data after the block. */
  readonly length: number;
  /** The fields after that length. */
  readonly rest: Uint8Array;
}

function widthOf(flags: number): number {
  return flags & FLAG.wideSizes ? 8 : 4;
}

function sizeIn(bytes: Uint8Array, flags: number): number {
  const view = viewOf(bytes);
  if (bytes.length < widthOf(flags)) throw corrupt("An ACE header is too short");
  const size = flags & FLAG.wideSizes ? Number(view.getBigUint64(0, true)) : view.getUint32(0, true);
  if (!Number.isSafeInteger(size)) throw corrupt("An ACE header has an impossible size");
  return size;
}

async function readBlock(input: ByteInput, context: ReadContext): Promise<Block> {
  const position = input.position;
  const start = await input.readExactly(4, HEADER);
  const size = viewOf(start).getUint16(2, true);
  checkLimit(context.limits, "maxHeaderSize", size, "An ACE header");
  if (size < 3) throw corrupt(`The ACE header at byte ${position} is malformed`);
  const bytes = concat([start, await input.readExactly(size, HEADER)]);
  if (!isBlockAt(bytes, 0)) throw checksumMismatch(`The CRC of the ACE header at byte ${position}`);
  const [type, flags, fields] = [bytes[4], viewOf(bytes).getUint16(5, true), bytes.subarray(7)];
  if (!(flags & FLAG.hasData)) return { type, flags, length: 0, rest: fields };
  return { type, flags, length: sizeIn(fields, flags), rest: fields.subarray(widthOf(flags)) };
}

/** Why a file's content cannot be read, or `undefined` if it can. */
function obstacleTo({ flags, method }: AceDetails, size: number): string | undefined {
  if (flags & FLAG.encrypted) return "Encrypted ACE entries are not supported";
  return method && size ? "Compressed ACE entries are not supported, only stored ones" : undefined;
}

async function* contentOf(stored: Chunks, details: AceDetails, size: number): Chunks {
  const obstacle = obstacleTo(details, size);
  if (obstacle) throw unsupported(obstacle);
  let crc = 0;
  for await (const chunk of size ? stored : []) {
    crc = crc32(chunk, crc);
    yield chunk;
  }
  if (crc !== details.crc32) throw checksumMismatch("The CRC-32 of the content");
}

/** After the size come the time, attributes (at 4), CRC (8), method (12), the name's length (18) and the name. */
function entryOf({ flags, length, rest }: Block, context: ReadContext): StoredEntry {
  const size = sizeIn(rest, flags);
  const fields = rest.subarray(widthOf(flags));
  const view = viewOf(fields);
  const nameEnd = 20 + (fields.length < 20 ? 0 : view.getUint16(18, true));
  if (nameEnd > fields.length) throw corrupt("An ACE header is too short");
  const rawPath = fields.slice(20, nameEnd);
  const attributes = view.getUint32(4, true);
  const details: AceDetails = { method: fields[12], flags, attributes, crc32: ~view.getUint32(8, true) >>> 0 };
  const path = context.decodeName(rawPath).replaceAll("\\", "/");
  const common = { path, rawPath, mtime: fromDosTime(view.getUint32(0, true)), details };
  if (attributes & DIRECTORY) return { header: { ...common, type: "directory" }, length };
  const header: FormatEntry = {
    ...common,
    type: "file",
    size,
    compressedSize: length,
    encrypted: (flags & FLAG.encrypted) !== 0,
    canDecode: () => !obstacleTo(details, size),
  };
  return { header, length, decode: (stored) => contentOf(stored, details, size) };
}

export async function createParser(input: ByteInput, context: ReadContext): Promise<HeaderParser> {
  if (!hasSignature(await input.peek(14))) {
    await input.skip(Math.max(0, await findArchive((length) => input.peek(length))));
  }
  const isAce = hasSignature(await input.peek(14));
  const main = await readBlock(input, context);
  if (!isAce) throw corrupt("The input does not start with the ACE signature");
  if (main.flags & FLAG.volumes) throw unsupported("ACE archives in several volumes are not supported");
  return async () => {
    // Nothing marks the end, but no block starts with four zeros.
    for (; (await input.peek(4)).some(Boolean); await breathe()) {
      const block = await readBlock(input, context);
      if (FILE_TYPES.includes(block.type)) return entryOf(block, context);
      await input.skip(block.length, "an ACE recovery record");
    }
    return undefined;
  };
}
