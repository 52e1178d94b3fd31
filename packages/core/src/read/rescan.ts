import { checkLimit, corrupt } from "../errors";
import { isPromise } from "../kit/and-then";
import { breathe } from "../kit/breathe";
import { ByteReader } from "../kit/byte-reader";
import { EMPTY } from "../kit/bytes";
import { asChunks } from "../kit/coding";
import { listCounter } from "../kit/list-counter";
import { stepOf } from "../kit/step";
import { RAW } from "../lookup";
import type { Seeker } from "../seek/seeker";
import type { RandomAccessSource } from "../types/bytes";
import type { Codec } from "../types/codec";
import type { FormatArchive, FormatEntry, SolidBlock } from "../types/format";
import { openFormatReader } from "./joined";
import { Layers } from "./layers";
import type { Opening } from "./opening";

const changed = () => corrupt("The archive changed while it was open");

/** `undefined` where `import()` fails, as in a service worker. Each step back then takes a further pass. */
async function startSeeker({ session }: Opening, source: RandomAccessSource): Promise<Seeker | undefined> {
  const loaded = await import("../seek/seeker").catch(() => undefined);
  return loaded && new loaded.Seeker(source, session, changed);
}

/**
 * Random access to what can only be read forward. One pass makes the list. Where the format marks its entries' content,
 * that is then read from the nearest restart point, and otherwise by further passes.
 * With `earlier`, `source` is what follows the archive that has those entries, and the list starts with them.
 */
export async function rescanned(
  open: Opening,
  source: RandomAccessSource,
  codecs: readonly Codec[],
  earlier?: readonly FormatEntry[],
): Promise<FormatArchive> {
  const { session, context } = open;
  const startPass = async (opening: Opening, seeker?: Seeker) => {
    const file = ByteReader.over(source, 0, source.size, context.bufferSize);
    const layers = seeker?.start(file) ?? new Layers(file, session);
    layers.joinable = !!open.format.joinable;
    for (const codec of codecs) layers.push(codec);
    const reader = await openFormatReader(opening, layers, !!earlier);
    const close = async () => {
      await reader.close?.();
      await layers.close();
    };
    return { reader, layers, close };
  };

  const block: SolidBlock = {
    async open() {
      const { reader, close } = await startPass(open);
      let reached = (earlier?.length ?? 0) - 1;
      return {
        close,
        async *body(index) {
          let entry: FormatEntry | undefined;
          for (; reached < index; reached++) {
            entry = await reader.next();
            if (!entry) throw changed();
            await breathe();
          }
          yield* asChunks(entry?.body?.() ?? EMPTY);
        },
      };
    },
  };

  const seeker = (codecs.length || earlier) && open.format.id !== RAW ? await startSeeker(open, source) : undefined;
  const entries: FormatEntry[] = [...(earlier ?? [])];
  const marking = { ...open, context: { ...context, markContent: seeker?.markContent } };
  const { reader, layers, close } = await startPass(marking, seeker);
  const countKept = listCounter(context.limits);
  try {
    for (const step = stepOf(reader); ; ) {
      const next = step();
      const entry = isPromise(next) ? await next : next;
      if (!entry) break;
      if (seeker?.attach(entry, entries.length)) {
        entries.push(entry);
      } else {
        // The format's own object stays underneath, as it may learn its sizes later.
        const canDecode = entry.canDecode?.bind(entry);
        entries.push(overlay(entry, { block, canDecode, rawBody: undefined, slice: undefined }));
      }
      session.progress.entries = entries.length;
      checkLimit(context.limits, "maxEntries", entries.length, "The number of entries");
      countKept(entry);
      // A lone file has nothing after its one entry that is worth decoding it for.
      if (open.format.id === RAW) return { entries };
      const pause = breathe();
      if (pause) await pause;
      session.check();
    }
    await layers.verify();
    for (const { index, deleted, ...changes } of reader.revisions ?? []) {
      const known = Object.entries(changes).filter(([, value]) => value !== undefined);
      entries[index] = overlay(entries[index], Object.fromEntries(known));
    }
    return { entries, solid: earlier ? entries.length > earlier.length : codecs.length > 0, comment: reader.comment };
  } finally {
    session.progress.entries = 0;
    await close();
  }
}

/** A live view of `entry` in which `changes` take the place of its own fields. */
function overlay(entry: FormatEntry, changes: Partial<FormatEntry>): FormatEntry {
  return new Proxy(changes as FormatEntry, { get: (own, key) => Reflect.get(key in own ? own : entry, key) });
}
