// An index keeps no list of entries. It keeps the archive's own headers, with the content cut out, and the format reads
// them again: so entries come out as from a pass, in every field and under any options.
import { ByteReader } from "../../kit/byte-reader";
import { crc32 } from "../../kit/crc32";
import type { ByteInput, Chunks } from "../../types/bytes";
import { FieldWriter } from "./field-writer";
import type { Packed } from "./layout";
import type { Packer } from "./pack";

const PAGE_SIZE = 1024 * 1024;
/** How far back a format may put what it has read. */
const MAX_UNREAD = 64 * 1024;

/** A long run of bytes, packed a page at a time. */
class Pages {
  readonly packed: Packed[] = [];
  fields: FieldWriter = new FieldWriter();

  /** Packs the pages that are full, or with `toEnd` all. Gives the bytes that this has added to `packed`. */
  async pack(packer: Packer, isHeaders: boolean, toEnd: boolean): Promise<number> {
    if (this.fields.length < PAGE_SIZE && !toEnd) return 0;
    const bytes = this.fields.written;
    this.fields = new FieldWriter();
    const end = toEnd ? bytes.length : bytes.length - (bytes.length % PAGE_SIZE);
    this.fields.raw(bytes.subarray(end));
    let added = 0;
    for (let at = 0; at < end; at += PAGE_SIZE) {
      const page = await packer.pack(bytes.subarray(at, at + PAGE_SIZE), isHeaders);
      this.packed.push(page);
      added += page.bytes.length;
    }
    return added;
  }
}

/** Notes how far a format has looked, as an entry may depend on the first bytes of its content. */
class WatchedReader extends ByteReader {
  seenTo = 0;

  override async peek(length: number): Promise<Uint8Array> {
    const bytes = await super.peek(length);
    this.seenTo = Math.max(this.seenTo, this.position + bytes.length);
    return bytes;
  }
}

interface Content {
  readonly start: number;
  readonly length: number;
  /** How many of its first bytes stay among the headers. */
  readonly kept: number;
  crc: number;
}

/** Stands between a format and its input, and sorts what passes into headers and content. */
export class Recording {
  /** What the format is to read. */
  readonly input: WatchedReader;
  readonly start: number;
  readonly headers: Pages = new Pages();
  readonly contents: Pages = new Pages();
  readonly #source: ByteInput;
  readonly #packer: Packer;
  readonly #countKept: (bytes: number) => unknown;
  /** What has been taken from the source and not yet sorted. It starts at `#sortedTo`. */
  #held: Uint8Array[] = [];
  #sortedTo: number;
  #content: Content | undefined;

  constructor(source: ByteInput, packer: Packer, countKept: (bytes: number) => unknown) {
    const { position, remaining } = source;
    this.#source = source;
    this.#packer = packer;
    this.#countKept = countKept;
    this.start = position;
    this.#sortedTo = position;
    this.input = new WatchedReader(this.#chunks(), remaining === undefined ? undefined : position + remaining);
    this.input.position = position;
  }

  async *#chunks(): Chunks {
    for await (const chunk of this.#source) {
      this.#held.push(chunk);
      yield chunk;
      this.#sortUpTo(this.input.position - MAX_UNREAD);
      await this.#pack(false);
    }
  }

  async #pack(toEnd: boolean): Promise<void> {
    this.#countKept(await this.headers.pack(this.#packer, true, toEnd));
    this.#countKept(await this.contents.pack(this.#packer, false, toEnd));
  }

  #sortUpTo(position: number): void {
    while (this.#sortedTo < position) {
      const at = this.#sortedTo;
      const content = this.#content;
      const end = content ? content.start + content.length : position;
      const [chunk] = this.#held;
      const bytes = chunk.subarray(0, Math.min(end, position) - at);
      if (bytes.length < chunk.length) this.#held[0] = chunk.subarray(bytes.length);
      else this.#held.shift();
      this.#sortedTo += bytes.length;
      if (!content) {
        this.headers.fields.raw(bytes);
        continue;
      }
      if (at < content.start + content.kept)
        this.headers.fields.raw(bytes.subarray(0, content.start + content.kept - at));
      content.crc = crc32(bytes, content.crc);
      if (this.#sortedTo < end) continue;
      this.contents.fields.number(content.length).number(content.kept).checksum(content.crc);
      this.#content = undefined;
    }
  }

  /** Notes that the next `length` bytes are content. Answers false if the format has gone back too far for that. */
  markContent(length: number): boolean {
    const { position: start, seenTo } = this.input;
    this.#sortUpTo(start);
    if (this.#sortedTo > start || this.#content) return false;
    if (length) this.#content = { start, length, kept: Math.max(0, Math.min(length, seenTo - start)), crc: 0 };
    return true;
  }

  /** Call this at the archive's end. It gives back to the source what the format has not consumed. */
  async finish(): Promise<void> {
    const { position, seenTo } = this.input;
    this.#sortUpTo(position);
    for (const chunk of [...this.#held].reverse()) this.#source.unread(chunk);
    this.#sortUpTo(seenTo);
    this.#held = [];
    await this.input.close();
    await this.#pack(true);
  }
}
