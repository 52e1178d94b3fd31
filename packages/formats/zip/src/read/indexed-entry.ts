import type { Chunks, Extent, FormatEntry, MaybePromise, RandomAccessSource } from "@holdall/core";
import { asChunks, corrupt, isPromise, readFully, readRange, sliceSource } from "@holdall/core/kit";
import { SMALL, STORED } from "../fields";
import { LOCAL_HEADER, u32 } from "../signatures";
import { contentOf, decodeWhole } from "./content";
import { archiveCache, type Stored } from "./decode";
import { extentOf } from "./extent";
import { MAX_DESCRIPTOR } from "./extras";
import { type HeaderBytes, localLength, ZipHeader } from "./header";

/** Enough for nearly any local header, so that it and a small entry's data come in one read. */
const HEADER_ALLOWANCE = 8192;

/** Decodes entries before they are asked for, so that their codec can work on other threads meanwhile. */
export interface Lookahead {
  /** The entry's content, if it was started. It is `undefined` after a failure, which a plain read then reports. */
  take(entry: IndexedEntry): Promise<Uint8Array | undefined> | undefined;
  clear(): void;
}

/** What the entries of one directory share. */
interface Directory extends HeaderBytes {
  readonly source: RandomAccessSource;
  readonly lookahead?: Lookahead | undefined;
}

const misplaced = () => corrupt("The entry is not where the ZIP directory says");

/** An entry of the central directory, with random access to its content. */
export class IndexedEntry extends ZipHeader<Directory> implements FormatEntry {
  declare compressedSize: number;
  /** Where the next entry or the directory starts. This entry's bytes must end before it. */
  limit = 0;
  /** Its place in the directory. */
  index = 0;

  /** Reads from the local header on, with up to `dataWanted` bytes of the data in the same read. */
  #readLocal(dataWanted: number): MaybePromise<Uint8Array> {
    const { offset } = this;
    const room = this.limit - offset;
    if (offset < 0 || room < 30) throw misplaced();
    return readFully(this.holder.source, offset, Math.min(room, HEADER_ALLOWANCE + dataWanted), "a ZIP entry");
  }

  /** Checks the local header that starts `bytes`, and gives its length. */
  #checkLocal(bytes: Uint8Array): number {
    if (u32(bytes, 0) !== LOCAL_HEADER) throw misplaced();
    // The local header's own lengths say where the data starts: zipalign pads the local extra field alone.
    const length = localLength(bytes);
    if (this.offset + length + this.compressedSize > this.limit) {
      throw corrupt("The entry overlaps what follows it in the archive");
    }
    return length;
  }

  #range(start: number, skip = 0): Chunks {
    return readRange(this.holder.source, start + skip, start + this.compressedSize, this.context.bufferSize);
  }

  /** The stored bytes, in one piece if there are at most `maxWhole`. */
  load(maxWhole: number = SMALL): MaybePromise<Stored> {
    const length = this.compressedSize;
    const local = this.#readLocal(length > maxWhole ? 0 : length);
    return isPromise(local) ? local.then(this.#storedAfter.bind(this)) : this.#storedAfter(local);
  }

  #storedAfter(local: Uint8Array): Stored {
    const at = this.#checkLocal(local);
    const end = at + this.compressedSize;
    return end <= local.length ? local.subarray(at, end) : this.#range(this.offset + at);
  }

  async *#reread(skip: number): Chunks {
    yield* this.#range(await this.dataStart(), skip);
  }

  /** Where the stored bytes start in the source. */
  async dataStart(): Promise<number> {
    return this.offset + this.#checkLocal(await this.#readLocal(0));
  }

  /** As many of the bytes after the data as a descriptor may take. */
  async bytesAfterData(): Promise<Uint8Array> {
    const end = (await this.dataStart()) + this.compressedSize;
    return readFully(this.holder.source, end, Math.min(MAX_DESCRIPTOR, this.limit - end));
  }

  /** The entry's local header, whose name and extra fields may differ from the directory's. */
  async localHeader(): Promise<ZipHeader> {
    const bytes = await this.#readLocal(0);
    const length = this.#checkLocal(bytes);
    const whole = length > bytes.length ? await readFully(this.holder.source, this.offset, length) : bytes;
    return new ZipHeader({ bytes: whole, context: this.context }, 0);
  }

  #content(stored?: MaybePromise<Stored>): Chunks {
    return contentOf(
      this,
      this,
      () => stored ?? this.load(),
      (skip) => this.#reread(skip),
    );
  }

  /** The content that `started` gives. If it gives none, the entry is read in the ordinary way. */
  async *#whenDecoded(started: Promise<Uint8Array | undefined>): Chunks {
    const bytes = await started;
    if (!bytes) yield* this.#content();
    else for (let at = 0; at < bytes.length; at += SMALL) yield bytes.subarray(at, at + SMALL);
  }

  body(): Chunks | Uint8Array {
    const started = this.holder.lookahead?.take(this);
    if (started) return this.#whenDecoded(started);
    const { method } = this;
    const codec = archiveCache(this.context).codecs.get(method);
    if (this.encrypted || !this.compressedSize || (method !== STORED && !codec)) return this.#content();
    // Most small entries are in the source's read-ahead buffer, and are decoded here without a promise.
    const stored = this.load();
    const bytes = ArrayBuffer.isView(stored) ? decodeWhole(this, codec, stored, this) : undefined;
    if (!bytes) return this.#content(stored);
    return isPromise(bytes) ? this.#whenDecoded(bytes) : bytes;
  }

  /** Stored bytes follow their header, so what fills its buffer is a codec's output. */
  get bodyIsFresh(): boolean {
    return !Object.hasOwn(this, "body");
  }

  async *rawBody(): Chunks {
    if (!this.compressedSize) return;
    yield* asChunks(await this.load());
  }

  extent(): Extent | undefined {
    return extentOf(this, this.holder.source);
  }

  async slice(): Promise<RandomAccessSource | undefined> {
    if (this.method !== STORED || this.encrypted || !this.size || this.size !== this.compressedSize) return undefined;
    return sliceSource(this.holder.source, await this.dataStart(), this.size);
  }
}
