// What stands around a stream's blocks: its header, index and footer. Section numbers are of "The .xz File Format".
import type { ByteInput } from "@holdall/core";
import { breathe, concat, corrupt, crc32, matches, truncated, unsupported } from "@holdall/core/kit";
import { endsWithItsCrc, MAX_VARINT_SIZE, paddingAfter, uint32, varint, withCrc } from "./fields";
import { HEADER_MAGIC } from "./manifest";

const HEADER_SIZE = 12;
const FOOTER_SIZE = 12;
const FOOTER_MAGIC = "YZ";
export const MAX_CHECK_ID = 15;

/** What the index says of one block (4.3). */
export interface IndexRecord {
  /** Header, data and check, without the padding between the last two. */
  readonly unpaddedSize: number;
  readonly uncompressedSize: number;
}

function latin1(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}

function formatRecord({ unpaddedSize, uncompressedSize }: IndexRecord): number[] {
  return [...varint(unpaddedSize), ...varint(uncompressedSize)];
}

/** The Stream Header (2.1.1). */
export function formatStreamHeader(checkId: number): Uint8Array {
  return concat([latin1(HEADER_MAGIC), withCrc(Uint8Array.of(0, checkId))]);
}

/** The Stream Footer (2.1.2). */
function formatFooter(indexSize: number, checkId: number): Uint8Array {
  const fields = concat([uint32(indexSize / 4 - 1), Uint8Array.of(0, checkId)]);
  return concat([uint32(crc32(fields)), fields, latin1(FOOTER_MAGIC)]);
}

/** The Index (4) and the footer. */
export function formatStreamEnd(records: readonly IndexRecord[], checkId: number): Uint8Array {
  const fields = Uint8Array.from([0, ...varint(records.length), ...records.flatMap(formatRecord)]);
  const index = withCrc(concat([fields, new Uint8Array(paddingAfter(fields.length))]));
  return concat([index, formatFooter(index.length, checkId)]);
}

/**
 * Reads the Stream Header (2.1.1), and returns the id of its check. `notXzMessage` is the error for a wrong signature.
 */
export async function readStreamHeader(input: ByteInput, notXzMessage: string): Promise<number> {
  const start = await input.peek(HEADER_MAGIC.length);
  if (!matches(start, HEADER_MAGIC.slice(0, start.length))) throw corrupt(notXzMessage);
  const flags = (await input.readExactly(HEADER_SIZE, "the xz header")).subarray(HEADER_MAGIC.length);
  if (!endsWithItsCrc(flags)) throw corrupt("The xz header is damaged");
  if (flags[0] || flags[1] > MAX_CHECK_ID)
    throw unsupported("The xz header has flags from a newer version of the format");
  return flags[1];
}

const indexMismatch = () => corrupt("The xz index does not match the blocks before it");

/** The Number of Records (4.2) of the index that `input` is at, or 0 if that cannot be read. */
async function peekRecordCount(input: ByteInput): Promise<number> {
  // A footer follows, so these bytes are all the stream's.
  const bytes = (await input.peek(1 + MAX_VARINT_SIZE)).subarray(1);
  if (bytes.length < MAX_VARINT_SIZE) throw truncated("the xz index");
  const digits = bytes.subarray(0, bytes.findIndex((byte) => byte < 0x80) + 1);
  const count = digits.reduceRight((high, byte) => high * 0x80 + (byte & 0x7f), 0);
  return Number.isSafeInteger(count) ? count : 0;
}

/** Passes over `count` records. Gives `crc` with their bytes added. */
async function skipRecords(input: ByteInput, count: number, crc: number): Promise<number> {
  let sum = crc;
  for (let numbersLeft = 2 * count; numbersLeft > 0; ) {
    // Each number takes a byte or more, so this never reads beyond the last.
    const chunk = await input.read(Math.min(numbersLeft, 65536));
    if (!chunk) throw truncated("the xz index");
    for (const byte of chunk) if (byte < 0x80) numbersLeft--;
    sum = crc32(chunk, sum);
    await breathe();
  }
  return sum;
}

/**
 * The Index (4) that the blocks so far call for. An index has only one valid encoding, so its length and CRC are kept
 * in place of its records, and memory does not grow with their number.
 */
export class ExpectedIndex {
  #count = 0;
  #recordsSize = 0;
  #recordsCrc = 0;

  add(record: IndexRecord): void {
    const bytes = Uint8Array.from(formatRecord(record));
    this.#count++;
    this.#recordsSize += bytes.length;
    this.#recordsCrc = crc32(bytes, this.#recordsCrc);
  }

  /** Reads the index and the footer. With `isPartial`, it may list other blocks before those that were added. */
  async verify(input: ByteInput, checkId: number, isPartial: boolean): Promise<void> {
    const start = input.position;
    const count = isPartial ? Math.max(this.#count, await peekRecordCount(input)) : this.#count;
    const opening = Uint8Array.from([0, ...varint(count)]);
    if (!matches(await input.readExactly(opening.length, "the xz index"), opening)) throw indexMismatch();
    let wholeCrc = await skipRecords(input, count - this.#count, crc32(opening));
    let recordsCrc = 0;
    for await (const chunk of input.take(this.#recordsSize, "the xz index")) {
      wholeCrc = crc32(chunk, wholeCrc);
      recordsCrc = crc32(chunk, recordsCrc);
    }
    if (recordsCrc !== this.#recordsCrc) throw indexMismatch();

    const padding = new Uint8Array(paddingAfter(input.position - start));
    const closing = concat([padding, uint32(crc32(padding, wholeCrc))]);
    if (!matches(await input.readExactly(closing.length, "the xz index"), closing))
      throw corrupt("The xz index is damaged");
    const footer = formatFooter(input.position - start, checkId);
    if (!matches(await input.readExactly(FOOTER_SIZE, "the xz footer"), footer)) {
      throw corrupt("The xz footer is damaged, or does not match its stream");
    }
  }
}
