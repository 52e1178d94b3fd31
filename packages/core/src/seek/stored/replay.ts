// Lists an archive by giving its format the headers that an index holds: see recording.ts.
import { checkLimit, checksumMismatch, type HoldallError, invalidUse } from "../../errors";
import { isPromise } from "../../kit/and-then";
import { breathe } from "../../kit/breathe";
import { ByteReader } from "../../kit/byte-reader";
import { concat } from "../../kit/bytes";
import { crc32 } from "../../kit/crc32";
import { sliceSource } from "../../kit/range";
import { stepOf } from "../../kit/step";
import { checkLayerSize, OVERHEAD_PER_ENTRY } from "../../read/layers";
import type { Opening } from "../../read/opening";
import { skipZeros, warnOfIgnored } from "../../read/tail";
import type { Chunks, RandomAccessSource } from "../../types/bytes";
import type { Format, FormatArchive, FormatEntry, ReadContext } from "../../types/format";
import { Contents, type Place } from "../contents";
import { isAsMarked, type Marked } from "../marked";
import { FieldReader, malformed, type Part } from "./layout";
import { type CountKept, codecsOf, type Index } from "./read";

/** The longest record of one content: two numbers and a checksum. */
const MAX_RECORD_SIZE = 20;

function otherOptions(): HoldallError {
  return invalidUse("The index holds other entries than these options give; build it with the same formatOptions");
}

async function* verified(stored: Chunks, expected: number): Chunks {
  let crc = 0;
  for await (const chunk of stored) {
    crc = crc32(chunk, crc);
    yield chunk;
  }
  if (crc !== expected) throw checksumMismatch("The CRC-32 that the index has for the entry");
}

class Replay {
  readonly entries: FormatEntry[] = [];
  comment: string | undefined;
  /** What the format advises about data after the latest part. */
  advice: string | undefined;
  readonly #open: Opening;
  readonly #format: Format;
  readonly #index: Index;
  readonly #source: RandomAccessSource;
  readonly #contents: Contents;
  readonly #countKept: CountKept;
  #headerBytes = 0;
  #recordBytes = 0;

  constructor(open: Opening, format: Format, index: Index, source: RandomAccessSource, countKept: CountKept) {
    this.#open = open;
    this.#format = format;
    this.#index = index;
    this.#source = source;
    this.#contents = new Contents(() => source, open.session);
    this.#countKept = countKept;
  }

  async *#headersOf(part: Part): Chunks {
    const { session, context } = this.#open;
    for (const page of part.headers) {
      this.#headerBytes += page.length;
      // Headers pack very well, so a small index could otherwise keep the format busy for ever.
      const excess = this.#headerBytes - this.entries.length * OVERHEAD_PER_ENTRY - context.limits.maxHeaderSize;
      checkLimit(context.limits, "maxListSize", excess, "The size of the index's headers");
      checkLayerSize(session, this.#headerBytes, this.entries.length);
      yield await this.#index.unpack(page);
      await breathe();
      session.check();
    }
    // The format wants to read on where it stopped when the index was built.
    if (part.isFollowed) throw otherOptions();
  }

  async #recordsOf(part: Part): Promise<FieldReader> {
    const pages: Uint8Array[] = [];
    for (const page of part.contents) {
      this.#recordBytes += page.length;
      checkLimit(this.#open.context.limits, "maxEntries", this.#recordBytes / MAX_RECORD_SIZE, "The number of entries");
      this.#countKept(page.length);
      pages.push(await this.#index.unpack(page));
      await breathe();
    }
    return new FieldReader(concat(pages));
  }

  #add(entry: FormatEntry, { place, decode, crc }: Marked & { place: Place; crc: number }): void {
    const source = this.#source;
    this.#contents.attach(entry, place, decode, (stored) => verified(stored, crc));
    if (!place.layer && !decode && entry.type === "file") {
      entry.slice = () => sliceSource(source, place.start, place.length);
    }
    checkLimit(this.#open.context.limits, "maxEntries", this.entries.push(entry), "The number of entries");
    this.#countKept(entry);
  }

  /** Lists one part, and gives the position in its layer where it ends. */
  async read(part: Part): Promise<number> {
    const { session, context } = this.#open;
    const { layer } = part;
    const size = layer ? layer.size : this.#source.size;
    const records = await this.#recordsOf(part);
    const input = new ByteReader(this.#headersOf(part), layer ? undefined : size);
    input.position = part.start;
    let marked: (Marked & { place: Place; crc: number }) | undefined;
    const markContent: ReadContext["markContent"] = (from, entry, length, decode) => {
      if (from !== input) return;
      const place = { layer, start: input.position, length, index: this.entries.length };
      let crc = 0;
      if (length) {
        if (records.isDone || records.number(size - place.start) !== length) throw malformed();
        // The content is missing from the headers, but for the start of it that the format has looked at.
        input.position += length - records.number(length);
        crc = records.checksum();
      }
      marked = { entry, body: entry.body, decode, place, crc };
    };
    const markEnd: ReadContext["markEnd"] = (_input, advice = this.advice) => {
      this.advice = advice;
    };
    const reader = await this.#format.openReader?.(input, { ...context, markContent, markEnd });
    if (!reader) throw malformed();
    try {
      for (const step = stepOf(reader); ; ) {
        const next = step();
        const entry = isPromise(next) ? await next : next;
        if (!entry) break;
        if (!marked || !isAsMarked(entry, marked)) throw malformed();
        this.#add(entry, marked);
        const pause = breathe();
        if (pause) await pause;
        session.check();
      }
      const end = input.position;
      if (!records.isDone || (!part.isFollowed && (await skipZeros(input, session)))) throw otherOptions();
      this.comment = reader.comment;
      return end;
    } finally {
      await reader.close?.();
    }
  }
}

/** `format` is the archive's own, and `source` the file after its script. */
export async function replay(
  open: Opening,
  format: Format,
  index: Index,
  source: RandomAccessSource,
  countKept: CountKept,
): Promise<FormatArchive> {
  const { parts, layers } = index;
  const listing = new Replay(open, format, index, source, countKept);
  const ends = new Map<Part["layer"], number>();
  for (const part of parts) {
    if (part.start < (ends.get(part.layer) ?? 0)) throw malformed();
    ends.set(part.layer, await listing.read(part));
  }
  // Reaching an entry may take the decoding of all before it, so the layers are held to the limit as in a pass.
  const totals: number[] = [];
  for (const layer of layers) {
    const depth = codecsOf(layer).length;
    totals[depth] = (totals[depth] ?? 0) + layer.size;
    checkLayerSize(open.session, totals[depth], listing.entries.length);
  }
  if (index.hasIgnoredData) warnOfIgnored(open, parts.at(-1)?.isFollowed ? listing.advice : undefined);
  return { entries: listing.entries, solid: layers.length > 0, comment: listing.comment };
}
