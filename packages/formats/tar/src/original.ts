import type { ByteOutput, FormatEntry, KeptEntry, OriginalArchive, WriteContext } from "@holdall/core";
import { ByteReader, collect, isAllZero, matches } from "@holdall/core/kit";
import { BLOCK_SIZE, DEFAULT_BLOCKING_FACTOR, isHeader, MAGIC, paddingOf, readNumber, SIZE } from "./block";
import { isPosix, type TarHeader } from "./entry";
import { PaxHeaders } from "./pax";
import { contentOf, flagOf, type StoredHeaders, withName } from "./rename";
import type { Style } from "./style";

/** Type flags of headers that belong to the archive, not to the next entry: global records, a label, a rename list. */
const ARCHIVE_FLAGS = "gVN";

/** Cuts a run of headers that are no entries into one piece for each. */
function splitHeaders(bytes: Uint8Array): Uint8Array[] {
  const headers: Uint8Array[] = [];
  for (let at = 0, length = 0; at < bytes.length; at += length) {
    const isValid = isHeader(bytes.subarray(at));
    const size = isValid ? readNumber(bytes, at + SIZE, 12) : 0;
    length = BLOCK_SIZE + size + paddingOf(size);
    if (isValid) headers.push(bytes.subarray(at, at + length));
  }
  return headers;
}

/** The tar that is being saved. It is read once, from start to end, and what stays is copied to the output. */
export class OriginalTar {
  /** The global records that have been written. They apply to new entries too. */
  readonly globals: PaxHeaders = new PaxHeaders();
  readonly #original: OriginalArchive;
  readonly #entries: readonly TarHeader[];
  readonly #output: ByteOutput;
  readonly #context: WriteContext;
  /** The index of the first entry that has not been passed. */
  #next = 0;
  /** The header of the latest entry that has been passed. */
  #latest: Uint8Array | undefined;
  #hasRecords: boolean;
  #blockingFactor: number | undefined;

  constructor(original: OriginalArchive, output: ByteOutput, context: WriteContext) {
    this.#original = original;
    this.#entries = original.archive.entries as unknown as readonly TarHeader[];
    this.#output = output;
    this.#context = context;
    this.#hasRecords = this.#entries.some((entry) => entry.hasRecords);
  }

  /** The kind of header that a new entry should have here. */
  get style(): Style {
    const block = this.#latest;
    if (!block) return "pax";
    if (isPosix(block)) return this.#hasRecords ? "pax" : "mostly ustar";
    return matches(block, "ustar", MAGIC) ? "gnu" : "mostly v7";
  }

  async #writeArchiveHeader(header: Uint8Array): Promise<void> {
    const { reproducible, formatOptions, warn } = this.#context;
    const isGlobal = flagOf(header) === "g";
    const { dialect = isGlobal ? "pax" : "gnu" } = formatOptions;
    // Global records may hold times and owners.
    if (reproducible || dialect !== (isGlobal ? "pax" : "gnu")) {
      return warn("DATA_DROPPED", `The new archive leaves out ${isGlobal ? "a global header" : "a GNU tar header"}`);
    }
    if (isGlobal) this.globals.add(contentOf(header));
    await this.#output.write(header);
  }

  /** Reads an entry's headers, and writes those among them that belong to the archive. */
  async #pass({ start, contentStart }: TarHeader): Promise<StoredHeaders> {
    const bytes = await collect(this.#original.read(start, contentStart));
    const extensions: Uint8Array[] = [];
    for (const header of splitHeaders(bytes.subarray(0, -BLOCK_SIZE))) {
      if (ARCHIVE_FLAGS.includes(flagOf(header))) await this.#writeArchiveHeader(header);
      else extensions.push(header);
    }
    this.#latest = bytes.subarray(-BLOCK_SIZE);
    return { extensions, block: this.#latest };
  }

  /** Passes every entry up to and including `stored`, and gives its headers unless it had been passed already. */
  async passTo(stored: FormatEntry): Promise<StoredHeaders | undefined> {
    const { start } = stored as unknown as TarHeader;
    let headers: StoredHeaders | undefined;
    while (this.#entries[this.#next]?.start <= start) headers = await this.#pass(this.#entries[this.#next++]);
    return headers;
  }

  /** Passes all that is left, and gives the blocking factor that suits the original's length. */
  async passAll(): Promise<number> {
    if (this.#blockingFactor) return this.#blockingFactor;
    while (this.#next < this.#entries.length) await this.#pass(this.#entries[this.#next++]);
    const last = this.#entries.at(-1);
    const end = last ? last.end : 0;
    const input = new ByteReader(this.#original.read(end));
    await input.skip((await input.peek(paddingOf(end))).length);
    // Reading has shown that no entry follows, so these headers are the archive's, and within the limits.
    for (let block = await input.peek(BLOCK_SIZE); isHeader(block); block = await input.peek(BLOCK_SIZE)) {
      if (!ARCHIVE_FLAGS.includes(flagOf(block))) break;
      const size = readNumber(block, SIZE, 12);
      await this.#writeArchiveHeader(await input.readExactly(BLOCK_SIZE + size + paddingOf(size)));
    }
    for (let chunk = await input.read(); chunk && isAllZero(chunk); ) chunk = await input.read();
    const isBlocked = (end + input.position) % (DEFAULT_BLOCKING_FACTOR * BLOCK_SIZE) === 0;
    this.#blockingFactor = isBlocked ? DEFAULT_BLOCKING_FACTOR : 1;
    await input.close();
    return this.#blockingFactor;
  }

  /** Copies an entry as it is stored, and gives the length of the padding that must follow. */
  async copy({ stored, newName, newTarget }: KeptEntry): Promise<number | undefined> {
    let headers = await this.passTo(stored);
    if (!headers) return undefined;
    const { fields } = this.globals;
    const suffix = stored.type === "directory" ? "/" : "";
    if (newName) headers = withName(headers, "path", newName, suffix, fields.has("path"));
    if (newTarget) headers = withName(headers, "linkpath", newTarget, "", fields.has("linkpath"));
    for (const header of [...headers.extensions, headers.block]) await this.#output.write(header);
    const { contentStart, end } = stored as unknown as TarHeader;
    for await (const chunk of this.#original.read(contentStart, end)) await this.#output.write(chunk);
    return paddingOf(end - contentStart);
  }
}
