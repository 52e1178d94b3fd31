import { invalidUse, unsupported, withPath } from "../errors";
import { withFormatId } from "../format-name";
import { andThen } from "../kit/and-then";
import { breathe } from "../kit/breathe";
import { integerSetting } from "../kit/settings";
import { STORE } from "../lookup";
import { askPassword } from "../read/keyring";
import { type Closable, disposable, ignore, Session } from "../session";
import { watchForSlips } from "../slips/writing";
import type { Keeper } from "../source/open";
import { isNodeReadable } from "../source/streams";
import { createSpool } from "../spool";
import type { MaybePromise } from "../types/bytes";
import type { EntryType } from "../types/entry";
import type { Format, FormatWriter, NewHeader, WriteContext } from "../types/format";
import type { ByteSink, Sink } from "../types/io";
import type { WriteOptions } from "../types/options";
import type { OriginalArchive } from "../types/rewrite";
import type { VolumeLayout } from "../types/volumes";
import { type CodecLayer, throughCodec } from "./codec-layer";
import { nameEncoderFor } from "./name-encoding";
import { openBody } from "./new-body";
import { ENTRY_TYPES, type EntryDefaults, headerOf, type NewEntry, wasRead } from "./new-entry";
import { Output } from "./output";
import { openSink } from "./sink";
import { chooseTarget } from "./target";
import { numberedNames, volumeLayout } from "./volumes";

/** What was written. */
export interface WriteResult {
  /** The number of entries. */
  readonly entries: number;
  /** Uncompressed bytes of content. */
  readonly bytes: number;
  /** The size of the archive. */
  readonly archiveBytes: number;
}

/** Writes one archive. Closing or disposing it without `finish` aborts. */
export interface Writer extends Closable {
  /** The format's id, such as `"zip"`, or `"raw"` for a lone compressed file. */
  readonly format: string;
  /** The types of entry that this format can store. */
  readonly entryTypes: readonly EntryType[];
  /** The paths that this kind of archive wants first, such as an EPUB's `mimetype`. Add them before any other. */
  readonly leadingPaths?: readonly string[];
  /**
   * Resolves when the entry's data has been taken. Calls are served in order. An entry that is refused outright
   * leaves the writer usable; any other failure aborts it, and `finish` then rejects too.
   */
  add(entry: NewEntry): Promise<void>;
  /**
   * Resolves when all that was added has reached the sink, in a form that the other end can decode. Where the format
   * or codec cannot do that, it fails with UNSUPPORTED and leaves the writer usable.
   */
  flush(): Promise<void>;
  /** Writes the end of the archive. Only then is it complete, and only then does a file appear on the disk. */
  finish(): Promise<WriteResult>;
}

/** A writer, and the parts of it that `edit` builds on. */
export interface WriterParts {
  readonly writer: Writer;
  readonly session: Session;
  readonly target: FormatWriter;
  readonly defaults: EntryDefaults;
  /** Runs `work` after all earlier work. Its failure closes the writer. */
  enqueue<T>(path: string | undefined, work: () => MaybePromise<T>): Promise<T>;
  /** The writer's `add`. With `makeHeader`, the entry gets that header, whose names are stored as they are. */
  add(entry: NewEntry, makeHeader?: () => NewHeader): Promise<void>;
}

/** What `edit` adds to a writer's options. */
export interface Rewriting {
  /** Codecs to put around the archive and its own codec, the outermost first. */
  readonly outerCodecs: readonly string[];
  /** Called once the format is known. It gives the format's `context.original`. */
  plan(format: Format, context: WriteContext): OriginalArchive | undefined;
}

/** The earliest time that every format can store. */
const REPRODUCIBLE_TIME = 315_532_800_000;

function outputTo(sink: ByteSink, session: Session): Output {
  return new Output(
    {
      async write(chunk) {
        await session.waitFor(() => sink.write(chunk));
        session.progress.archiveBytes += chunk.length;
      },
      writeAt: sink.writeAt && ((position, bytes) => session.waitFor(() => sink.writeAt?.(position, bytes))),
    },
    session.context.bufferSize,
  );
}

async function createWriter(given: Sink, session: Session, rewriting?: Rewriting): Promise<WriterParts> {
  const options: WriteOptions = session.options;
  const { progress } = session;
  let sink = openSink(given, options.leaveOpen === false);
  const cancelSinkAbort = session.onClose(() => sink.abort?.(session.explain(undefined)));
  const { format, codec } = await chooseTarget(withFormatId(options), options.name ?? sink.name);
  const checkEntry = watchForSlips(options, format, codec);
  if (options.password !== undefined && !format.encrypts)
    throw unsupported(`The ${format.id} format cannot be encrypted`);
  const codecIds = [...(rewriting?.outerCodecs ?? []), format.compresses ? undefined : codec].filter(
    (id): id is string => !!id && id !== STORE,
  );
  const volumeSize = integerSetting("volumeSize", options.volumeSize, 1, Number.MAX_SAFE_INTEGER, undefined);
  /** Set if the format has volumes of its own. Otherwise its bytes are cut without its knowledge. */
  let ownLayout: VolumeLayout | undefined;
  if (volumeSize !== undefined) {
    if (!sink.split) throw unsupported("Volumes can be written only to the path of a file");
    const name = sink.name ?? "";
    const ownNames = codecIds.length ? undefined : format.volumeNames?.(name);
    const layout = volumeLayout(volumeSize, ownNames ?? numberedNames(name));
    sink = sink.split(layout);
    ownLayout = ownNames && layout;
  }
  const isExtension = options.format !== undefined && options.format !== format.id;
  const context: WriteContext = {
    ...session.context,
    name: isExtension ? `.${options.format}` : (options.name ?? sink.name),
    formatOptions: options.formatOptions ?? {},
    comment: options.comment,
    password: await askPassword(session, undefined, 1),
    reproducible: options.reproducible ?? false,
    volumeLayout: ownLayout,
    createSpool: () => createSpool(session),
  };
  // Going on would write in the clear what was meant to be encrypted.
  if (options.password !== undefined && !context.password?.length) throw invalidUse("The password is empty");
  const defaults: EntryDefaults = {
    format,
    context,
    codec: format.compresses ? codec : undefined,
    level: options.level,
    mtime: new Date(context.reproducible ? REPRODUCIBLE_TIME : Math.floor(Date.now() / 1000) * 1000),
  };
  const outer = outputTo(sink, session);
  /** The innermost first. */
  const layers: CodecLayer[] = [];
  for (const id of codecIds) layers.unshift(throughCodec(id, layers[0]?.output ?? outer, session));
  /** The first of the codecs that cannot end its stream and start another. */
  let unbreakable: string | undefined;
  for (const id of codecIds) if (!(await context.codec(id)).concatenates) unbreakable ??= id;
  const encodeNames = await nameEncoderFor(options.encoding, format, context.warn);
  const original = rewriting?.plan(format, context);
  const target = (await format.openWriter?.(layers[0]?.output ?? outer, { ...context, original })) as FormatWriter;
  const warnOfComment = (path?: string) =>
    context.warn("COMMENT_DROPPED", `${path ? `${path}: ` : ""}The ${format.id} format cannot store a comment`, path);
  if (format.dropsComments && context.comment) warnOfComment();
  const cancelTargetAbort = session.onClose(() => target.abort?.());

  let queue: Promise<unknown> = Promise.resolve();
  let result: Promise<WriteResult> | undefined;

  const enqueue = <T>(path: string | undefined, work: () => MaybePromise<T>): Promise<T> => {
    const start = () => {
      session.check();
      return work();
    };
    const done: Promise<T> = queue.then(start, start).catch(async (error) => {
      // A caller need not await `add`, as `finish` rejects too.
      done.catch(ignore);
      throw await session.fail(withPath(error, path));
    });
    queue = done;
    return done;
  };

  /** Each closes something that was opened for the entry being written. */
  const releases: (() => MaybePromise<unknown>)[] = [];
  const keep: Keeper = (cleanup) => {
    const cancelCleanup = session.onClose(cleanup);
    releases.push(() => cancelCleanup() && cleanup());
  };

  const afterEntry = (): MaybePromise<void> => {
    const release = releases.pop();
    // On a stream, waiting for the flush keeps the next entry from being opened until its reader wants more.
    return release ? andThen(release(), afterEntry) : andThen(sink.writeAt ? undefined : outer.flush(), breathe);
  };

  const write = (header: NewHeader, data: NewEntry["data"]) => {
    if (format.dropsComments && header.comment) warnOfComment(header.path);
    progress.path = header.path;
    progress.entryBytes = 0;
    progress.entrySize = header.size;
    progress.entries++;
    return andThen(openBody(header.type === "file" ? data : undefined, header.size, session, keep), (body) => {
      (header as { size: unknown }).size = body.size;
      return andThen(target.add(header, body), afterEntry);
    });
  };

  const add = (entry: NewEntry, makeHeader?: () => NewHeader): Promise<void> => {
    try {
      if (result) throw invalidUse("The archive has been finished");
      const header = makeHeader ? makeHeader() : headerOf(entry, defaults);
      if (!wasRead(entry)) checkEntry(entry, header?.type === "file");
      const data = entry.data ?? (wasRead(entry) ? entry : undefined);
      // A stream that fails while it waits its turn must not crash the process.
      if (isNodeReadable(data)) data.on("error", ignore);
      if (!header) return Promise.resolve();
      return enqueue(header.path, () => write(encodeNames && !makeHeader ? encodeNames(header) : header, data));
    } catch (error) {
      return Promise.reject(withPath(error, entry?.path));
    }
  };

  const drain = async () => {
    for (const layer of layers) await layer.end();
    await outer.drain();
  };

  const writer = disposable({
    format: format.id,
    entryTypes: format.entryTypes ?? ENTRY_TYPES,
    leadingPaths: format.leadingPaths?.(context.name) ?? [],
    add: (entry: NewEntry) => add(entry),
    flush() {
      if (result) return Promise.reject(invalidUse("The archive has been finished"));
      if (!target.flush || unbreakable) {
        const what = target.flush ? `${unbreakable} codec` : `${format.id} format`;
        return Promise.reject(unsupported(`The ${what} cannot be flushed before the archive is finished`));
      }
      return enqueue(undefined, async () => {
        await target.flush?.();
        await drain();
      });
    },
    finish() {
      result ??= enqueue(undefined, async () => {
        await target.finish();
        cancelTargetAbort();
        await drain();
        progress.archiveBytes -= ownLayout?.dropped ?? 0;
        progress.archiveSize = progress.archiveBytes;
        session.report();
        await session.waitFor(() => sink.finish?.());
        cancelSinkAbort();
        await session.close();
        return { entries: progress.entries, bytes: progress.bytes, archiveBytes: progress.archiveBytes };
      });
      return result;
    },
    close: () => session.close(),
  });
  return { writer, session, target, defaults, enqueue, add };
}

export async function openWriterParts(sink: Sink, options: WriteOptions, rewriting?: Rewriting): Promise<WriterParts> {
  const session = new Session(options);
  try {
    return await createWriter(sink, session, rewriting);
  } catch (error) {
    throw await session.fail(error);
  }
}

/** Starts an archive in `sink`. Call `add` for each entry, and then `finish`. */
export const openWriter: (sink: Sink, options: WriteOptions) => Promise<Writer> = async (sink, options) =>
  (await openWriterParts(sink, options)).writer;
