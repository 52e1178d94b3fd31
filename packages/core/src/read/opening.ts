import { HoldallError, unsupported } from "../errors";
import { withFormatId } from "../format-name";
import { andThen } from "../kit/and-then";
import { ByteReader } from "../kit/byte-reader";
import { sliceSource } from "../kit/range";
import { loaded, providerById, RAW } from "../lookup";
import { Session } from "../session";
import { checkProviderSettings } from "../slips/options";
import { baseName, type Opened, preferRandom } from "../source/open";
import { type Input, openInput } from "../source/volumes";
import { createSpool } from "../spool";
import { nameDecoder } from "../text/names";
import type { Chunks, RandomAccessSource } from "../types/bytes";
import type { Format, FormatArchive, ReadContext } from "../types/format";
import type { Source } from "../types/io";
import type { ReadOptions } from "../types/options";
import { identify, unknownFormat } from "./identify";
import { Keyring } from "./keyring";
import { Layers } from "./layers";

/** An input whose format is known, before it is read one way or the other. */
export interface Opening {
  readonly session: Session;
  readonly context: ReadContext;
  readonly keyring: Keyring;
  readonly format: Format;
  /** The ids of the codecs around the archive, or around the first of several that are joined. */
  readonly codecs: readonly string[];
  /** The input as detection left it, not yet consumed. */
  readonly layers: Layers;
  /** The input before any codec, where it has random access. */
  readonly random: RandomAccessSource | undefined;
  /** The format's own input with random access, by way of scratch storage if need be and allowed. */
  seekable(): Promise<RandomAccessSource>;
  readonly borrow: Opened["borrow"];
  readonly volumeNames: Input["volumeNames"];
  /** The length of a script before the archive, which `random` leaves out. */
  readonly scriptLength: number | undefined;
}

/** Wraps the input so that the bytes read from it are counted in `progress.archiveBytes`. */
export function meter(input: Opened, session: Session): { reader: ByteReader; random: RandomAccessSource | undefined } {
  const { progress } = session;
  progress.archiveSize = input.size;
  if (input.random) {
    const { size, remote } = input.random;
    const count = (bytes: Uint8Array) => {
      progress.archiveBytes = Math.min(size, progress.archiveBytes + bytes.length);
      return bytes;
    };
    const random: RandomAccessSource = {
      size,
      remote,
      readAt: (position, length) => andThen(input.random.readAt(position, length), count),
    };
    return { random, reader: ByteReader.over(random, 0, size, session.context.bufferSize) };
  }
  const counted = async function* (): Chunks {
    for await (const chunk of input.chunks) {
      progress.archiveBytes += chunk.length;
      yield chunk;
    }
  };
  return { random: undefined, reader: new ByteReader(counted(), input.size) };
}

/** A lone compressed file, as an archive of one entry. */
function loneFile(layers: Layers, name: string | undefined, outerName: string | undefined): Format {
  return {
    kind: "format",
    id: RAW,
    knownOptions: {},
    async openReader(input, context) {
      await input.peek(1);
      const { name: storedName, mtime } = layers.file;
      const stored = storedName && baseName(context.decodeName(storedName));
      // With no extension to take off, the entry must not take its archive's name.
      const derived = name && name === outerName ? `${name}.out` : name;
      const path = [stored, derived].find((one) => one && !/^\.\.?$/.test(one)) ?? "data";
      const entry = { path, type: "file" as const, mtime, size: undefined as number | undefined, body: () => input };
      let given = false;
      return {
        async next() {
          if (given) {
            while (await input.read());
            entry.size = input.position;
            return undefined;
          }
          given = true;
          return entry;
        },
      };
    },
  };
}

/** The members of an `Opening` that do not depend on the format. */
export type Common = Pick<Opening, "session" | "context" | "keyring" | "borrow" | "volumeNames">;

async function openCommon(source: Source, session: Session): Promise<{ common: Common; input: Input }> {
  const options: ReadOptions = session.options;
  const decodeName = nameDecoder(options.encoding);
  const input = await openInput(source, session);
  const { volumes, borrow, volumeNames } = input;
  const keyring = new Keyring(session);
  const context: ReadContext = {
    ...session.context,
    formatOptions: options.formatOptions ?? {},
    salvage: options.salvage ?? false,
    volumes,
    createSpool: () => createSpool(session),
    decodeName:
      typeof options.encoding === "function" ? (...name) => session.callOut(() => decodeName(...name)) : decodeName,
    encoding: options.encoding,
    format: async (id) => loaded(providerById(options.registry.formats, id, "format")),
    unlock: (path, attempt) => keyring.unlock(path, attempt),
  };
  return { common: { session, context, keyring, borrow, volumeNames }, input };
}

/** Makes the layers over the input, before anything has been read from it. */
type StartLayers = (input: ByteReader, session: Session) => Layers;

/** Opens `source`, takes off its codecs, finds its format, and builds the context for that format. */
async function prepare(source: Source, session: Session, startLayers?: StartLayers): Promise<Opening> {
  const options: ReadOptions = session.options;
  const { common, input } = await openCommon(source, session);
  const { context } = common;
  // A count under this name is the caller's own, from an object that also serves other ends.
  if (options.index && typeof options.index !== "number") {
    const { openIndexed } = await import("../seek/open-indexed").catch((cause) => {
      const message = "Reading an index needs import(), which failed; in a service worker, bundle without splitting";
      throw new HoldallError("UNSUPPORTED", message, { cause });
    });
    return openIndexed(common, input, options.index);
  }
  let { reader, random } = meter(input, session);
  const layers = startLayers?.(reader, session) ?? new Layers(reader, session);
  // A download gains random access by way of scratch storage. `layers` reads on undisturbed.
  const seek = async () => {
    if (input.store && options.spool !== false) random ??= meter(await preferRandom(input), session).random;
    return random;
  };
  let advice = "";
  const onUnsearched = () => {
    advice = "; looking behind a script needs import(), which failed";
  };
  const identity = await identify(layers, { ...input, random, seek, onUnsearched }, session);
  if (!identity) {
    const { formats, codecs } = options.registry;
    throw unknownFormat([...formats, ...codecs], !session.progress.archiveBytes, advice);
  }

  const format = identity.format ? await loaded(identity.format) : loneFile(layers, identity.name, input.name);
  if (!format.openReader && !format.openArchive) throw unsupported(`The ${format.id} format cannot be read`);
  // The index is at the end. A name that ends in a number is a volume's, which cannot be read forward on its own.
  if (format.indexed && !layers.codecs.length && (options.spool || /\d$/.test(input.name ?? ""))) await seek();
  layers.joinable = !!format.joinable;
  const { scriptLength } = identity;
  if (random && scriptLength) random = sliceSource(random, scriptLength, random.size - scriptLength);
  // A format may hold streams of any codec.
  const isOnlyLayers = !identity.format || (layers.codecs.length && !format.compresses);
  checkProviderSettings(session, [format], isOnlyLayers ? layers.codecs : options.registry.codecs);
  const codecs = layers.codecs.map((codec) => codec.id);
  const seekable = async () => {
    if (random && !codecs.length) return random;
    if (!(options.spool ?? input.spool)) {
      const message = `This ${format.id} input needs random access; pass a file, a Blob or bytes, or set spool: true`;
      throw new HoldallError("NEEDS_RANDOM_ACCESS", message);
    }
    const spool = createSpool(session);
    for (;;) {
      for await (const chunk of layers.input) {
        session.checkTotal(spool.size - context.limits.maxHeaderSize);
        await spool.write(chunk);
      }
      if (!format.joinable || !layers.codecs.length) break;
      // The archives that follow are stored as they are.
      await layers.pop();
    }
    await layers.verify();
    return spool;
  };
  return { ...common, scriptLength, format, codecs, layers, random, seekable };
}

/** Identifies `source` and runs `open` on it. If either fails, everything is closed. */
export async function opening<T>(
  source: Source,
  options: ReadOptions,
  open: (opening: Opening) => Promise<T>,
  startLayers?: StartLayers,
): Promise<T> {
  const session = new Session(withFormatId(options));
  session.allowCollection();
  try {
    const opened = await open(await prepare(source, session, startLayers));
    session.check();
    return opened;
  } catch (error) {
    throw await session.fail(session.explain(error));
  }
}

/** Fills in `totalEntries` and `totalBytes` of the progress, if anyone listens to it. */
export function noteTotals({ entries }: FormatArchive, { progress, options }: Session): void {
  if (!options.onProgress) return;
  progress.totalEntries = entries.length;
  const total = entries.reduce((sum, entry) => sum + (entry.type === "file" ? (entry.size ?? Number.NaN) : 0), 0);
  progress.totalBytes = Number.isNaN(total) ? undefined : total;
}
