import type { ByteInput, MaybePromise, ReadContext } from "@holdall/core";
import {
  breathe,
  checkLimit,
  checksumMismatch,
  choiceSetting,
  corrupt,
  hasCode,
  isAllZero,
  matches,
  type StoredEntry,
  truncated,
  unsupported,
} from "@holdall/core/kit";
import { BLOCK_SIZE, isHeader, MAGIC, paddingOf, readNumber, SIZE, TYPEFLAG } from "./block";
import { Extensions, TarHeader } from "./entry";
import { decimal, PaxHeaders } from "./pax";
import { fillHoles, readHeaderMap, readPaxMap, type SparseMap } from "./sparse";
import { readString } from "./text";

const HEADER = "a tar header";
/** Type flags of headers that are no entry: pax (local, Solaris's and global), GNU's long names, label and rename list, and Solaris's ACL. */
const METADATA_FLAGS = "xXgLKVNA";
const FILE_FLAG = 0x30;
const DIRECTORY_FLAG = 0x35;

export function createParser(input: ByteInput, context: ReadContext): () => MaybePromise<StoredEntry | undefined> {
  const { limits, salvage } = context;
  const ignoreZeros = choiceSetting("formatOptions.ignoreZeros", context.formatOptions.ignoreZeros, [false, true]);
  const globals = new PaxHeaders();
  const archiveStart = input.position;
  let metadataSize = 0;
  let sawEndMarker = false;
  let damage: Error | undefined;
  let previous: TarHeader | undefined;

  function readMetadata(length: number = BLOCK_SIZE): Promise<Uint8Array> {
    metadataSize += length;
    checkLimit(limits, "maxHeaderSize", metadataSize, "The metadata of a tar entry");
    return input.readExactly(length, HEADER);
  }

  /**
   * The slow way to the next header: across chunks, or past the end marker. Gives `undefined` at the end.
   * `midEntry` says that an extended header has been read, so the archive must not end here.
   */
  async function findHeader(midEntry: boolean): Promise<Uint8Array | undefined> {
    for (;;) {
      const block = await input.peek(BLOCK_SIZE);
      if (isHeader(block)) {
        sawEndMarker = false;
        return input.readExactly(BLOCK_SIZE);
      }
      const blank = isAllZero(block);
      if (block.length < BLOCK_SIZE) {
        if (midEntry || !input.position || !blank) throw truncated(HEADER);
        if (!block.length && !sawEndMarker) {
          context.warn("MISSING_END_MARKER", "The tar archive has no end marker, so it may be incomplete");
        }
        return undefined;
      }
      if (midEntry || !blank) throw checksumMismatch(`The checksum of the tar header at byte ${input.position}`);
      sawEndMarker = true;
      await input.skip(BLOCK_SIZE);
      if (!ignoreZeros && !salvage) {
        const second = await input.peek(BLOCK_SIZE);
        if (isAllZero(second)) await input.skip(second.length);
        context.markEnd?.(input, "formatOptions.ignoreZeros reads on");
        return undefined;
      }
      await breathe();
    }
  }

  /** Takes a buffered file or directory that has one header, as nearly all do. It consumes nothing of any other. */
  function takePlain(): StoredEntry | undefined {
    const start = input.position;
    const block = globals.latest ? undefined : input.readBuffered(BLOCK_SIZE);
    if (!block) return undefined;
    const flag = block[TYPEFLAG];
    const length = readNumber(block, SIZE, 12);
    if ((flag === FILE_FLAG ? length >= 0 : flag === DIRECTORY_FLAG && length === 0) && isHeader(block)) {
      const header = new TarHeader(block, undefined, context, previous);
      const isFile = header.type === "file";
      if (isFile || !length) {
        previous = header;
        sawEndMarker = false;
        header.start = start;
        header.contentStart = start + BLOCK_SIZE;
        header.end = start + BLOCK_SIZE + length;
        header.size = length;
        if (isFile) header.dataOffset = start + BLOCK_SIZE - archiveStart;
        return { header, length, padding: paddingOf(length), decode: undefined };
      }
    }
    input.unread(block);
    return undefined;
  }

  async function next(): Promise<StoredEntry | undefined> {
    const extensions = new Extensions(globals);
    metadataSize = 0;
    let start: number | undefined;
    for (let midEntry = false; ; ) {
      let block = input.readBuffered(BLOCK_SIZE);
      if (block && isHeader(block)) sawEndMarker = false;
      else {
        if (block) input.unread(block);
        block = await findHeader(midEntry);
        if (!block) return undefined;
      }
      start ??= input.position - BLOCK_SIZE;
      const flag = String.fromCharCode(block[TYPEFLAG]);
      if (METADATA_FLAGS.includes(flag)) {
        const size = checkSize(readNumber(block, SIZE, 12));
        metadataSize += BLOCK_SIZE;
        const data = await readMetadata(size + paddingOf(size));
        if (flag === "L") extensions.longName = readString(data, 0, size);
        else if (flag === "K") extensions.longLink = readString(data, 0, size);
        else if (flag === "x" || flag === "X") {
          extensions.local ??= new PaxHeaders();
          extensions.local.add(data.subarray(0, size));
        } else if (flag === "g") addGlobals(data.subarray(0, size));
        midEntry ||= !"gVN".includes(flag);
        continue;
      }
      if (flag === "M") throw unsupported("This is a later volume of a multi-volume tar, which cannot be read");

      const header = new TarHeader(block, extensions, context, previous);
      previous = header;
      header.start = start;
      header.contentStart = input.position;
      header.end = input.position;
      const paxSize = extensions.get("size");
      let length = checkSize(paxSize ? decimal(paxSize) : readNumber(block, SIZE, 12));
      const padding = paddingOf(length);
      if (header.type !== "file") {
        if (!length || (flag !== "D" && !(await contentFollows()))) return { header, length: 0 };
        header.end += length;
        if (header.type !== "hardlink") return { header, length, padding };
        // pax lets a hard link carry the content, and then its target may have none.
        header.type = "file";
        header.linkTarget = undefined;
      }

      let map: SparseMap | undefined;
      if (flag === "S") map = await readHeaderMap(block, length, readMetadata);
      else if (extensions.local?.hasSparseRecords)
        map = await readPaxMap(extensions.local.latest, length, readMetadata);
      header.size = map?.size ?? length;
      header.sparse = map?.runs;
      length = map?.length ?? length;
      header.dataOffset = input.position - archiveStart;
      header.end = input.position + length;
      return { header, length, padding, decode: map && ((stored) => fillHoles(stored, map, context.bufferSize)) };
    }
  }

  function addGlobals(content: Uint8Array): void {
    checkLimit(
      limits,
      "maxHeaderSize",
      globals.retainedSize + content.length,
      "The global metadata of the tar archive",
    );
    globals.add(content);
  }

  /** Writers disagree on whether the size of a link or directory counts bytes that follow. */
  async function contentFollows(): Promise<boolean> {
    const block = await input.peek(BLOCK_SIZE);
    return !isHeader(block) && !isAllZero(block);
  }

  /** Moves on to a valid header, or to the end. Bytes may have been lost, so one with a magic counts anywhere. */
  async function passDamage(): Promise<void> {
    for (;;) {
      const window = await input.peek(2 * BLOCK_SIZE);
      for (let at = 0; at < BLOCK_SIZE; at++) {
        if ((!at || matches(window, "ustar", at + MAGIC)) && isHeader(window.subarray(at))) return input.skip(at);
      }
      if (!window.length) return;
      await input.skip(Math.min(BLOCK_SIZE, window.length));
      await breathe();
    }
  }

  /** Passes over damage, and fails with the first of it once all that is intact has been given. */
  async function salvageNext(): Promise<StoredEntry | undefined> {
    for (;;) {
      try {
        const entry = await next();
        if (entry || !damage) return entry;
        break;
      } catch (error) {
        if (!hasCode(error, "CORRUPT", "CHECKSUM_MISMATCH")) throw error;
        // A failure of the input itself, such as of a codec around the tar, is thrown again from here.
        await passDamage();
        context.warn("DAMAGED_HEADER", `${error.message}; skipped to byte ${input.position}`);
        damage ??= error;
      }
    }
    throw damage;
  }

  return () => takePlain() ?? (salvage ? salvageNext() : next());
}

function checkSize(size: number): number {
  if (size >= 0) return size;
  throw corrupt("The size in a tar header is malformed");
}
