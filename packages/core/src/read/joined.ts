import { unsupported } from "../errors";
import { andThen } from "../kit/and-then";
import { breathe } from "../kit/breathe";
import { nextBy, stepOf } from "../kit/step";
import type { FormatEntry, FormatReader } from "../types/format";
import type { Provider } from "../types/provider";
import { firmBidder } from "./bids";
import { type Layers, warnOfTail } from "./layers";
import type { Opening } from "./opening";
import { type End, skipZeros, warnOfIgnored, watchingEnd, within } from "./tail";

/** Milliseconds to wait for a stream to go on or end after an archive: for a warning, and for more entries. */
const WAIT_FOR_TAIL = 500;
const WAIT_FOR_ARCHIVE = 2000;

/** What comes after an archive and its padding. `unknown` is a stream that neither went on nor ended. */
type Sequel = Provider | "nothing" | "data" | "unknown";

async function lookAhead({ format, session }: Opening, { input, codecs }: Layers): Promise<Sequel> {
  const look = async (isLate?: () => boolean): Promise<Sequel> => {
    if (!(await skipZeros(input, session, isLate))) return "nothing";
    if (!format.joinable) return "data";
    return (await firmBidder([format, ...session.options.registry.codecs], input))?.provider ?? "data";
  };
  // A codec is read to its end in any case, for its checksum.
  if (codecs.length || input.remaining !== undefined) return look();
  const sequel = await within(format.joinable ? WAIT_FOR_ARCHIVE : WAIT_FOR_TAIL, look);
  session.check();
  return sequel ?? "unknown";
}

/** Moves `layers` from the end of one archive to the start of the next, if there is one. Warns of anything else. */
async function findNextArchive(open: Opening, layers: Layers, advice?: string): Promise<boolean> {
  const { format, session } = open;
  /** Layers deeper than this have held no archive. */
  let depth = layers.codecs.length;
  for (;;) {
    await breathe();
    session.check();
    const settle = layers.codecs.length ? undefined : open.borrow?.();
    const sequel = await lookAhead(open, layers);
    settle?.(typeof sequel === "string");
    if (typeof sequel === "object") {
      if (sequel.kind === "format") return true;
      layers.push(sequel);
    } else if (sequel === "nothing" && format.joinable && layers.codecs.length) {
      await layers.pop();
      depth = Math.min(depth, layers.codecs.length);
    } else {
      if (sequel === "data") warnOfIgnored(open, advice);
      else if (sequel === "unknown" && format.joinable) {
        warnOfTail(session, `The stream did not end after the ${format.id} archive; any that follow were not read`);
      }
      while (layers.codecs.length > depth) await layers.pop();
      return false;
    }
  }
}

/**
 * Reads `layers` forward, through every archive of a `joinable` format, and looks at what follows the last.
 * `afterArchive` says that `layers` starts at the end of an archive.
 */
export async function openFormatReader(open: Opening, layers: Layers, afterArchive = false): Promise<FormatReader> {
  const { format } = open;
  const end: End = {};
  const start = () => {
    if (!format.openReader) throw unsupported(`The ${format.id} format cannot be read forward`);
    return format.openReader(layers.input, watchingEnd(open.context, end));
  };
  let reader = !afterArchive || (await findNextArchive(open, layers)) ? await start() : undefined;
  let step = reader && stepOf(reader);

  const goOn = async (): Promise<FormatEntry | undefined> => {
    // A format may hand its context to another that it contains, whose end is not its own.
    while ((format.joinable || end.input === layers.input) && (await findNextArchive(open, layers, end.advice))) {
      const finished = reader;
      reader = step = undefined;
      await finished?.close?.();
      reader = await start();
      step = stepOf(reader);
      const entry = await step();
      if (entry) return entry;
    }
    return undefined;
  };
  const orGoOn = (entry: FormatEntry | undefined) => entry ?? goOn();
  return {
    next: nextBy(() => step && andThen(step(), orGoOn)),
    close: () => reader?.close?.(),
    provisional: reader?.provisional,
    get revisions() {
      return reader?.revisions;
    },
    get comment() {
      return reader?.comment;
    },
  };
}
