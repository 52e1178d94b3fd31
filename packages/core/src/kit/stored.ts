import { checkLimit } from "../errors";
import type { ByteInput, Chunks, MaybePromise } from "../types/bytes";
import type { FormatDefinition, FormatEntry, Header, ReadContext } from "../types/format";
import { andThen } from "./and-then";
import { breathe } from "./breathe";
import { ByteReader } from "./byte-reader";
import { listCounter } from "./list-counter";
import { readRange, sliceSource } from "./range";
import { nextBy, type Step } from "./step";

/** What a `HeaderParser` returns: an entry whose content comes next in the input. */
export interface StoredEntry {
  /** A new object for each entry: it is given its `body` and `slice`. */
  readonly header: Header;
  /** Bytes of content as stored. */
  readonly length: number;
  /** Bytes between the content and the next header. The input may end before them. */
  readonly padding?: number | undefined;
  /** Turns the stored bytes into the content, or verifies them on the way. */
  readonly decode?: ((stored: Chunks) => Chunks) | undefined;
}

/**
 * Reads one entry's headers and stops before its content. At the end of the archive it consumes the end marker, and
 * gives `undefined`.
 */
export type HeaderParser = () => Promise<StoredEntry | undefined>;

const CONTENT = "an entry's content";
/** Below this, reading on costs less than seeking. */
const SHORTEST_SEEK = 64 * 1024;

/**
 * Makes a format's `openReader` and `openArchive` from a parser of its headers. It suits formats such as tar, where
 * each header is followed by its entry's content. Skipping, seeking and the limits on the list are done for you. A
 * parser may answer without a promise where its input is buffered, which is faster.
 *
 * @example
 * defineFormat({ id: "toy", detect, ...storedFormat(createParser) });
 */
export function storedFormat(
  createParser: (input: ByteInput, context: ReadContext) => MaybePromise<() => MaybePromise<StoredEntry | undefined>>,
): Required<Pick<FormatDefinition, "openReader" | "openArchive">> {
  /** Returns a function that moves on to each entry in turn. `attach` gives an entry the means to read its content. */
  async function walk(
    input: ByteInput,
    context: ReadContext,
    attach: (entry: FormatEntry, stored: StoredEntry) => void,
  ): Promise<Step> {
    const parse = await createParser(input, context);
    let contentEnd = input.position;
    let padding = 0;
    const enter = (stored: StoredEntry | undefined) => {
      contentEnd = input.position + (stored?.length ?? 0);
      padding = stored?.padding ?? 0;
      if (stored) attach(stored.header, stored);
      else context.markEnd?.(input);
      return stored?.header;
    };
    const skipAndEnter = async (rest: number) => {
      if (rest < SHORTEST_SEEK) await input.readExactly(rest, CONTENT);
      else await input.skip(rest, CONTENT);
      await input.skip((await input.peek(padding)).length);
      return enter(await parse());
    };
    return () => {
      const rest = contentEnd - input.position;
      if (rest + padding > 0 && !input.readBuffered(rest + padding)) return skipAndEnter(rest);
      return andThen(parse(), enter);
    };
  }

  return {
    async openReader(input, context) {
      const next = await walk(input, context, (entry, { length, decode }) => {
        if (decode) entry.body = () => decode(input.take(length, CONTENT));
        else if (length) entry.body = () => input.readBuffered(length) ?? input.take(length, CONTENT);
        context.markContent?.(input, entry, length, decode);
      });
      return { next: nextBy(next) };
    },

    async openArchive(source, context) {
      const input = ByteReader.over(source);
      const next = await walk(input, context, (entry, { length, decode }) => {
        const start = input.position;
        const stored = () => readRange(source, start, start + length, context.bufferSize);
        entry.body = decode ? () => decode(stored()) : stored;
        if (!decode && entry.type === "file") entry.slice = () => sliceSource(source, start, length);
      });
      const entries: FormatEntry[] = [];
      const countKept = listCounter(context.limits);
      for (let entry = await next(); entry; entry = await next()) {
        checkLimit(context.limits, "maxEntries", entries.push(entry), "The number of entries");
        countKept(entry);
        await breathe();
        context.signal?.throwIfAborted();
      }
      return { entries };
    },
  };
}
