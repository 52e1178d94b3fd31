import type { Chunks, FormatEntry, RandomAccessSource } from "@holdall/core";
import { corrupt, once, readFully, readRange, sliceSource } from "@holdall/core/kit";
import { contentOf, decodeWhole, type Stored } from "./content";
import { DEFLATED, SMALL, STORED } from "./fields";
import { type HeaderBytes, localLength, ZipHeader } from "./header";
import type { Lookahead } from "./lookahead";
import { LOCAL_HEADER, u32 } from "./signatures";

/** Enough for nearly any local header, so that it and a small entry's data come in one read. */
const HEADER_ALLOWANCE = 8192;

interface Located {
  /** The local header, and what was read after it. */
  readonly bytes: Uint8Array;
  readonly dataStart: number;
}

interface Directory extends HeaderBytes {
  readonly source: RandomAccessSource;
  readonly lookahead?: Lookahead | undefined;
}

/** An entry of the central directory, with random access to its content. */
export class IndexedEntry extends ZipHeader<Directory> implements FormatEntry {
  declare compressedSize: number;
  /** Where the next entry or the directory starts. */
  limit = 0;
  /** Its place in the directory. */
  index = 0;

  async #locate(dataWanted: number): Promise<Located> {
    const { offset } = this;
    const room = this.limit - offset;
    const length = Math.min(room, HEADER_ALLOWANCE + dataWanted);
    const bytes = offset >= 0 && room >= 30 && (await readFully(this.holder.source, offset, length, "a ZIP entry"));
    if (!bytes || u32(bytes, 0) !== LOCAL_HEADER) throw corrupt("The entry is not where the ZIP directory says");
    // The local lengths count: zipalign pads the local extra field alone.
    const headerLength = localLength(bytes);
    if (headerLength + this.compressedSize > room) throw corrupt("The entry overlaps what follows it in the archive");
    return { bytes, dataStart: offset + headerLength };
  }

  #range(start: number, skip = 0): Chunks {
    return readRange(this.holder.source, start + skip, start + this.compressedSize, this.context.bufferSize);
  }

  async #load(maxWhole = SMALL): Promise<Stored> {
    const length = this.compressedSize;
    const { bytes, dataStart } = await this.#locate(length > maxWhole ? 0 : length);
    const at = dataStart - this.offset;
    return at + length <= bytes.length ? bytes.subarray(at, at + length) : this.#range(dataStart);
  }

  async *#reread(skip: number): Chunks {
    yield* this.#range((await this.#locate(0)).dataStart, skip);
  }

  async localHeader(): Promise<ZipHeader> {
    const { bytes, dataStart } = await this.#locate(0);
    const length = dataStart - this.offset;
    const whole = length > bytes.length ? await readFully(this.holder.source, this.offset, length) : bytes;
    return new ZipHeader({ bytes: whole, context: this.context }, 0);
  }

  /** Starts on the whole content now, if the entry is plainly deflated. */
  decodeEarly(): Promise<Uint8Array | undefined> | undefined {
    return this.method === DEFLATED && !this.encrypted ? this.#decodeWhole().catch(() => undefined) : undefined;
  }

  async #decodeWhole(): Promise<Uint8Array | undefined> {
    const codec = await this.context.codecFor("zip", DEFLATED);
    const stored = codec?.decodeBuffer && (await this.#load(Infinity));
    return ArrayBuffer.isView(stored) ? decodeWhole(this, codec, stored, this, Infinity) : undefined;
  }

  #content(): Chunks {
    return contentOf(
      this,
      this,
      () => this.#load(),
      (skip) => this.#reread(skip),
    );
  }

  async *#early(started: Promise<Uint8Array | undefined>): Chunks {
    const bytes = await started;
    if (!bytes) yield* this.#content();
    else for (let at = 0; at < bytes.length; at += SMALL) yield bytes.subarray(at, at + SMALL);
  }

  body(): Chunks {
    const started = this.holder.lookahead?.take(this);
    return started ? this.#early(started) : this.#content();
  }

  async *rawBody(): Chunks {
    if (!this.compressedSize) return;
    const stored = await this.#load();
    yield* ArrayBuffer.isView(stored) ? once(stored) : stored;
  }

  async slice(): Promise<RandomAccessSource | undefined> {
    if (this.method !== STORED || this.encrypted || !this.size || this.size !== this.compressedSize) return undefined;
    return sliceSource(this.holder.source, (await this.#locate(0)).dataStart, this.size);
  }
}
