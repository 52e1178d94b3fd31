import { checkLimit, unsupported } from "../errors";
import { breathe } from "../kit/breathe";
import type { ByteReader } from "../kit/byte-reader";
import { listCounter } from "../kit/list-counter";
import { integerSetting } from "../kit/settings";
import { loaded, RAW } from "../lookup";
import { openFormatReader } from "../read/joined";
import { type Opening, opening } from "../read/opening";
import { skipZeros } from "../read/tail";
import type { Session } from "../session";
import type { ByteInput, Bytes } from "../types/bytes";
import type { FormatReader, ReadContext } from "../types/format";
import type { Source } from "../types/io";
import type { ReadOptions, Warning } from "../types/options";
import { isAsMarked, type Marked } from "./marked";
import type { Density } from "./points";
import type { Part } from "./stored/layout";
import { Packer } from "./stored/pack";
import { Recording } from "./stored/recording";
import { writeIndex } from "./stored/write";
import { Survey } from "./survey";

/** The options of `buildIndex`. */
export interface BuildIndexOptions extends Omit<ReadOptions, "index"> {
  /**
   * The least number of uncompressed bytes between two restart points. Closer points make reads cheaper and the index
   * larger. By default they take under a hundredth of the uncompressed size, and at most 64 MiB.
   */
  readonly spacing?: number | undefined;
}

/** The points take at most one byte for every 128 of output, which leaves room for the rest in a hundredth. */
const DENSITY: Density = { spacing: 256 * 1024, stateRatio: 128, budget: 64 * 1024 * 1024, compact: true };
/** Roughly the memory of a part without its pages. */
const PART_SIZE = 256;

/** Goes through every entry of every part, and leaves `open.layers` after the last. */
async function recordParts(open: Opening, survey: Survey, packer: Packer): Promise<Part[]> {
  const { format, session, layers } = open;
  const { progress } = session;
  const countKept = listCounter(session.context.limits);
  const parts: Part[] = [];
  const refuse = (): never => {
    throw unsupported(`The ${format.id} format cannot be indexed; an index is for formats such as tar and cpio`);
  };

  const openReader = async (source: ByteInput, context: ReadContext): Promise<FormatReader> => {
    const recording = new Recording(source, packer, countKept);
    let marked: Marked | undefined;
    const reader = await format.openReader?.(recording.input, {
      ...context,
      markEnd: (input, advice) => context.markEnd?.(input === recording.input ? source : input, advice),
      markContent(input, entry, length, decode) {
        if (input !== recording.input || !recording.markContent(length)) return;
        // A format that wraps another may read content to make its entries. An index could not give it that.
        entry.body = refuse;
        marked = { entry, body: refuse, decode };
      },
    });
    if (!reader || reader.provisional) return refuse();
    const next = async () => {
      const entry = await reader.next();
      if (entry && !(marked && isAsMarked(entry, marked))) return refuse();
      if (entry) return entry;
      await recording.finish();
      countKept(PART_SIZE);
      parts.push({
        layer: survey.layerOf(source),
        start: recording.start,
        isFollowed: await skipZeros(source, session),
        contents: recording.contents.packed,
        headers: recording.headers.packed,
      });
      return undefined;
    };
    return { next, close: () => reader.close?.() };
  };

  const reader = await openFormatReader({ ...open, format: { ...format, openReader }, borrow: undefined }, layers);
  session.onClose(() => reader.close?.());
  for (let entry = await reader.next(); entry; entry = await reader.next()) {
    checkLimit(session.context.limits, "maxEntries", ++progress.entries, "The number of entries");
    progress.path = entry.path;
    session.report();
    progress.bytes += entry.size ?? 0;
    await breathe();
    session.check();
  }
  await layers.verify();
  return parts;
}

/**
 * Reads a tar or cpio archive once, compressed or not, and gives an index of its entries and restart points. With that
 * as the `index` option, the archive opens with no pass, and each entry is read from the nearest point. `source` may be
 * a stream.
 *
 * @example
 * const index = await buildIndex(source, options);
 * const archive = await openArchive(source, { ...options, index });
 */
export async function buildIndex(source: Source, options: BuildIndexOptions): Promise<Bytes> {
  const spacing = integerSetting("spacing", options?.spacing, 1, Number.MAX_SAFE_INTEGER, undefined);
  const survey = new Survey(spacing ? { spacing, stateRatio: 0, budget: Infinity, compact: true } : DENSITY);
  let hasIgnoredData = false;
  const onWarning = (warning: Warning) => {
    hasIgnoredData ||= warning.code === "TRAILING_DATA";
    options.onWarning?.(warning);
  };
  let file: ByteReader;

  const build = async (open: Opening) => {
    const { format, session, layers, scriptLength = 0 } = open;
    if (format.id === RAW) throw unsupported("A lone compressed file has no entries to index");
    if (format.indexed || !format.openReader) {
      throw unsupported(`The ${format.id} format has an index of its own, and needs no other`);
    }
    const codec = layers.codecs.at(-1);
    const packer = new Packer(codec && (await loaded(codec)), session);
    const parts = await recordParts(open, survey, packer);
    // The checksums cover the whole file, with whatever follows the archive.
    while (await file.read()) await breathe();
    const recorded = { formatId: format.id, sums: survey.sums.finish(), scriptLength, hasIgnoredData, parts };
    const index = await writeIndex(recorded, packer);
    session.report();
    return { index, session };
  };

  const startLayers = (input: ByteReader, session: Session) => {
    const layers = survey.start(input, session);
    file = layers.input;
    return layers;
  };

  const readOptions = options && { ...options, index: undefined, onWarning };
  const { index, session } = await opening(source, readOptions, build, startLayers);
  await session.close();
  return index;
}
