import {
  type ByteOutput,
  type Chunks,
  type Codec,
  type EncodeContext,
  type FormatEntry,
  type FormatWriter,
  HoldallError,
  type NewBody,
  type NewHeader,
  type WriteContext,
} from "@holdall/core";
import {
  asChunks,
  ByteReader,
  collect,
  concat,
  crc32,
  EMPTY,
  encodeWith,
  readRange,
  utf8,
  withPath,
} from "@holdall/core/kit";
import { copyRecord } from "./copy";
import { codecOf, encodeContext, encodeText, isOn, type Plan, planEntry, recordMethod, seal } from "./encode";
import { HAS_DESCRIPTOR, SATURATED, SMALL, WINZIP_AES } from "./fields";
import { IndexedEntry } from "./indexed-entry";
import { centralHeader, dataDescriptor, type EntryRecord, endRecords, localHeader, needsZip64 } from "./records";

/** Small entries are compressed side by side, up to this many bytes. Each counts for at least `ENTRY_WEIGHT`. */
const WINDOW = 4 * SMALL;
const ENTRY_WEIGHT = 8192;
/** The first few are written as they come: a small archive gains nothing from threads. */
const SERIAL_ENTRIES = 16;
/** A stored entry up to this size is spooled for a sink that cannot seek, to put its CRC in its header. */
const SPOOLED = 64 * SMALL;
const HEADERS_PER_BLOCK = 1024;

export class ZipWriter implements FormatWriter {
  readonly #output: ByteOutput;
  readonly #context: WriteContext;
  readonly #template: EncodeContext;
  readonly #comment: Uint8Array;
  readonly #forcesZip64: boolean;
  readonly #codecs = new Map<string | undefined, Codec>();
  readonly #blocks: Uint8Array[] = [];
  readonly #headers: Uint8Array[] = [];
  #count = 0;
  /** Settles when all small entries so far are written. It never rejects, but sets `#failure`. */
  #written: Promise<void> = Promise.resolve();
  #failure: { error: unknown } | undefined;
  #load = 0;
  #onRoom: (() => void) | undefined;

  constructor(output: ByteOutput, context: WriteContext) {
    this.#output = output;
    this.#context = context;
    this.#template = { ...context, container: "zip", level: undefined, size: undefined };
    this.#comment = encodeText(context.comment, "A comment");
    this.#forcesZip64 = isOn(context.formatOptions, "zip64", false);
  }

  #list(record: EntryRecord, offset: number): void {
    this.#count++;
    const headers = this.#headers;
    if (headers.push(centralHeader(record, offset)) === HEADERS_PER_BLOCK) this.#blocks.push(concat(headers.splice(0)));
  }

  async #drain(): Promise<void> {
    await this.#written;
    if (this.#failure) throw this.#failure.error;
  }

  async #encodeSmall(plan: Plan, bytes: Uint8Array): Promise<Uint8Array> {
    const { record, codec } = plan;
    let data = bytes;
    record.crc = crc32(bytes);
    record.size = bytes.length;
    if (codec && bytes.length) {
      const context = encodeContext(plan, this.#template, bytes.length);
      // With no hooks there is nothing to join, and a generator costs more than a small entry does.
      const encoding = codec.encodeBuffer && !codec.hooks ? undefined : await encodeWith(codec, bytes, context);
      const packed = await (encoding ? collect(encoding.chunks) : (codec.encodeBuffer?.(bytes, context) ?? bytes));
      if (packed.length < bytes.length || plan.header.codec) {
        data = packed;
        recordMethod(record, codec, encoding?.flags);
      }
    }
    if (plan.encryption) data = await collect(seal(plan, asChunks(data)));
    record.compressedSize = data.length;
    return data;
  }

  /** Starts on the entry at once, and writes it in its turn. */
  async #addSmall(plan: Plan, bytes: Uint8Array): Promise<void> {
    const output = this.#output;
    const weight = Math.max(bytes.length, ENTRY_WEIGHT);
    const encoded = this.#encodeSmall(plan, bytes);
    // It is awaited in its turn; until then a rejection must not count as unhandled.
    encoded.catch(() => {});
    this.#load += weight;
    this.#written = this.#written.then(async () => {
      try {
        const data = await encoded;
        if (!this.#failure) {
          this.#list(plan.record, output.position);
          await output.write(localHeader(plan.record));
          if (data.length) await output.write(data);
        }
      } catch (error) {
        // Core would name the entry that is being added when this comes to light, which may be a later one.
        this.#failure ??= { error: withPath(error, plan.header.path) };
      }
      this.#load -= weight;
      if (this.#load <= WINDOW / 2) this.#onRoom?.();
    });
    // Codecs other than the default may need much memory for each stream.
    const heavy = plan.codec && plan.codec.id !== "deflate";
    if (heavy || this.#context.concurrency < 2 || this.#count < SERIAL_ENTRIES) await this.#written;
    else if (this.#load >= WINDOW) {
      await new Promise<void>((resolve) => {
        this.#onRoom = resolve;
      });
    }
    if (this.#failure) throw this.#failure.error;
  }

  /** Writes an entry whose record is complete. */
  async #writeKnown(record: EntryRecord, chunks: Chunks): Promise<void> {
    const output = this.#output;
    this.#list(record, output.position);
    await output.write(localHeader(record));
    for await (const chunk of chunks) await output.write(chunk);
    if (record.flags & HAS_DESCRIPTOR) await output.write(dataDescriptor(record));
  }

  async #addSpooled({ record }: Plan, body: Chunks): Promise<void> {
    const spool = this.#context.createSpool();
    try {
      for await (const chunk of body) {
        record.crc = crc32(chunk, record.crc);
        await spool.write(chunk);
      }
      record.size = spool.size;
      record.compressedSize = spool.size;
      await this.#writeKnown(record, readRange(spool, 0, spool.size));
    } finally {
      await spool.close();
    }
  }

  async #addLarge(plan: Plan, body: Chunks): Promise<void> {
    const output = this.#output;
    const context = this.#context;
    const { header, record } = plan;
    const { size = Infinity } = header;
    await this.#drain();
    const patches = output.patch && plan.encryption !== "zipcrypto";
    if (!plan.codec && !patches && !plan.encryption) {
      // Java's ZipInputStream refuses a stored entry with a descriptor. Deflate's stored blocks do as well.
      if (!header.codec || size === Infinity) {
        plan = { ...plan, header: { ...header, level: 0 }, codec: await codecOf(context, undefined) };
      } else if (size <= SPOOLED) return this.#addSpooled(plan, body);
    }
    let crc = 0;
    let chunks: Chunks = (async function* () {
      for await (const chunk of body) {
        crc = crc32(chunk, crc);
        record.size += chunk.length;
        yield chunk;
      }
    })();
    if (plan.codec) {
      const encoding = await encodeWith(plan.codec, chunks, encodeContext(plan, this.#template, header.size));
      recordMethod(record, plan.codec, encoding.flags);
      chunks = encoding.chunks;
    }
    if (!patches) record.flags |= HAS_DESCRIPTOR;
    chunks = seal(plan, chunks);
    record.zip64 ||= size >= SATURATED && size < Infinity;
    const reserves = !!output.patch && plan.extraFields && size > SATURATED / 2;
    const offset = output.position;
    await output.write(localHeader(record, reserves));
    for await (const chunk of chunks) {
      record.compressedSize += chunk.length;
      await output.write(chunk);
    }
    if (record.method !== WINZIP_AES) record.crc = crc;
    if (needsZip64(record) && !record.zip64) {
      if (reserves) record.zip64 = true;
      else record.flags |= HAS_DESCRIPTOR;
      record.versionNeeded = Math.max(record.versionNeeded, output.patch ? 45 : 0);
    }
    if (record.flags & HAS_DESCRIPTOR) await output.write(dataDescriptor(record));
    await output.patch?.(offset, localHeader(record, reserves));
    this.#list(record, offset);
  }

  async add(header: NewHeader, body: NewBody): Promise<void> {
    const { type, codec: id } = header;
    let codec: Codec | undefined;
    if (type === "file" && id !== "store" && (id || header.level !== 0)) {
      codec = this.#codecs.get(id) ?? (await codecOf(this.#context, id));
      this.#codecs.set(id, codec);
    }
    const plan = planEntry(header, codec, this.#context);
    const bytes = type === "file" ? body.bytes : type === "symlink" ? utf8(header.linkTarget ?? "") : EMPTY;
    if (bytes) return bytes.length > SMALL ? this.#addLarge(plan, asChunks(bytes)) : this.#addSmall(plan, bytes);
    if ((header.size ?? 0) > SMALL) return this.#addLarge(plan, body);
    const input = new ByteReader(body);
    try {
      const head = await input.peek(SMALL + 1);
      await (head.length > SMALL ? this.#addLarge(plan, input) : this.#addSmall(plan, head));
    } finally {
      await input.close();
    }
  }

  async copy(entry: FormatEntry, path: string): Promise<boolean> {
    if (!(entry instanceof IndexedEntry) || entry.size === undefined) return false;
    const record = await copyRecord(entry, entry.size, path);
    record.zip64 ||= this.#forcesZip64;
    // The extra fields must leave room for a Zip64 one.
    if (Math.max(record.localExtra.length, record.centralExtra.length) > 0xffff - 28) return false;
    await this.#drain();
    await this.#writeKnown(record, entry.rawBody());
    return true;
  }

  async finish(): Promise<void> {
    const output = this.#output;
    await this.#drain();
    const start = output.position;
    for (const block of [...this.#blocks, concat(this.#headers)]) await output.write(block);
    await output.write(endRecords(this.#count, start, output.position, this.#comment, this.#forcesZip64));
  }

  abort(): void {
    this.#failure ??= { error: new HoldallError("INVALID_USE", "The ZIP writer was aborted") };
  }
}
