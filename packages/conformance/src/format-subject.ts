import {
  type ByteSink,
  type Chunks,
  createRegistry,
  type Entry,
  type Format,
  memorySink,
  type NewEntry,
  openArchive,
  openReader,
  openWriter,
  type RandomAccessSource,
  type ReadOptions,
  type WriteOptions,
} from "@holdall/core";
import { concat, utf8 } from "@holdall/core/kit";
import { demand } from "./check";
import { gather, inChunks, noise, prose, same } from "./data";
import type { FormatCheckOptions, FormatSample } from "./types";

/** An entry as far as every way of reading must agree on it. A symlink's content is its target. */
export interface Item {
  readonly path: string;
  readonly content: Uint8Array;
}

export interface Sample extends FormatSample {
  /** Names it in a message. */
  readonly label: string;
  /** What a plain read gave. */
  readonly items: readonly Item[];
}

/** One of the two ways to read, over a source made from an archive's bytes. */
export interface Way {
  readonly label: string;
  entries(source: Uint8Array | Chunks | RandomAccessSource, options: ReadOptions): AsyncIterable<Entry>;
}

export const FORWARD: Way = {
  label: "forward",
  async *entries(source, options) {
    // As a stream, or core would use the index where there is one.
    const reader = await openReader(ArrayBuffer.isView(source) ? inChunks(source) : source, options);
    try {
      yield* reader;
    } finally {
      await reader.close();
    }
  },
};

export const SEEKING: Way = {
  label: "with random access",
  async *entries(source, options) {
    const archive = await openArchive(source, options);
    try {
      yield* archive.entries;
    } finally {
      await archive.close();
    }
  },
};

export async function itemsOf(entries: AsyncIterable<Entry>): Promise<Item[]> {
  const items: Item[] = [];
  for await (const entry of entries) items.push({ path: entry.path, content: await gather(entry.chunks()) });
  return items;
}

export function sameItems(found: readonly Item[], expected: readonly Item[]): boolean {
  return (
    found.length === expected.length &&
    found.every(({ path, content }, index) => path === expected[index].path && same(content, expected[index].content))
  );
}

export class FormatSubject {
  readonly format: Format;
  readonly options: FormatCheckOptions;
  readonly ways: readonly Way[];
  /** What it is given to write: a short archive and a longer one. */
  readonly fileSets: readonly Readonly<Record<string, Uint8Array>>[];
  readonly samples: Sample[] = [];

  private constructor(format: Format, options: FormatCheckOptions) {
    this.format = format;
    this.options = options;
    this.ways = [...(format.openReader ? [FORWARD] : []), SEEKING];
    const short = { "first.txt": prose(701, 1), empty: prose(0, 0), "last.bin": noise(130, 2) };
    this.fileSets = [
      short,
      { "one.txt": prose(1, 3), "long.bin": concat([prose(200_000, 4), noise(100_001, 5)]), ...short },
    ];
  }

  static async prepare(given: Format, options: FormatCheckOptions): Promise<FormatSubject> {
    const subject = new FormatSubject({ ...given, ...(await given.load?.()), load: undefined }, options);
    const { openReader, openArchive, openWriter } = subject.format;
    demand(openReader || openArchive, "it cannot read; to check a writer, give it a reader: { ...format, openReader }");
    for (const [index, sample] of (options.samples ?? []).entries())
      await subject.#addSample(sample, `sample ${index}`);
    for (const files of openWriter ? subject.fileSets : []) {
      const archive = await subject.write(files);
      await subject.#addSample({ archive, files }, `its own archive of ${archive.length} bytes`);
    }
    demand(subject.samples.length, "it cannot write, so the checks need samples");
    return subject;
  }

  async #addSample(sample: FormatSample, label: string): Promise<void> {
    this.samples.push({ ...sample, label, items: await this.read(this.ways[0], sample) });
  }

  /** The samples that are short enough to read hundreds of times. */
  get shortSamples(): Sample[] {
    const weight = ({ items }: Sample) => items.reduce((sum, { content }) => sum + content.length, 0);
    const lightest = Math.min(...this.samples.map(weight));
    return this.samples.filter((sample) => weight(sample) <= Math.max(lightest, 65_536));
  }

  /** Options for any call. No codec is looked for around the archive. */
  settings(changes?: Partial<ReadOptions>): ReadOptions & WriteOptions {
    const { registry = createRegistry(), formatOptions, codecOptions } = this.options;
    const { format } = this;
    return {
      registry: registry.with(format),
      format: format.id,
      formatOptions,
      codecOptions,
      concurrency: 1,
      ...changes,
    };
  }

  entries(
    way: Way,
    sample: FormatSample,
    source: Parameters<Way["entries"]>[0] = new Uint8Array(sample.archive),
    changes?: Partial<ReadOptions>,
  ): AsyncIterable<Entry> {
    return way.entries(source, this.settings({ codec: "store", password: sample.password, ...changes }));
  }

  read(...args: Parameters<FormatSubject["entries"]>): Promise<Item[]> {
    return itemsOf(this.entries(...args));
  }

  async writeTo(sink: ByteSink, entries: readonly NewEntry[], changes?: Partial<ReadOptions>): Promise<void> {
    const writer = await openWriter(sink, { ...this.settings(changes), level: this.options.level, reproducible: true });
    try {
      for (const entry of entries) await writer.add(entry);
      await writer.finish();
    } finally {
      await writer.close();
    }
  }

  async write(files: Readonly<Record<string, Uint8Array>>, changes?: Partial<ReadOptions>): Promise<Uint8Array> {
    const sink = memorySink();
    await this.writeTo(
      sink,
      Object.entries(files).map(([path, data]) => ({ path, data })),
      changes,
    );
    return sink.bytes();
  }
}

export function demandFiles(items: readonly Item[], files: NonNullable<FormatSample["files"]>, what: string): void {
  for (const [path, expected] of Object.entries(files)) {
    const item = items.findLast((one) => one.path === path);
    demand(item, `${what} lacks ${path}`);
    demand(
      same(item.content, typeof expected === "string" ? utf8(expected) : expected),
      `${what} has other bytes in ${path}`,
    );
  }
}
