import { checkLimit } from "../errors";
import { breathe } from "../kit/breathe";
import { ByteReader } from "../kit/byte-reader";
import { concat, EMPTY, isAllZero } from "../kit/bytes";
import { decodeWith } from "../kit/coding";
import { loaded } from "../lookup";
import type { Session } from "../session";
import type { Chunks } from "../types/bytes";
import type { Codec, DecodeContext, RestartRecorder } from "../types/codec";
import { firmBidder, HEAD_LENGTH } from "./bids";
import { createSpares, type Spares } from "./spares";

const warned = /* @__PURE__ */ new WeakMap<Session, Set<string>>();

/** Gives each TRAILING_DATA message once, though an archive may be passed through several times. */
export function warnOfTail(session: Session, message: string): void {
  const messages = warned.get(session) ?? new Set();
  if (messages.has(message)) return;
  warned.set(session, messages.add(message));
  session.context.warn("TRAILING_DATA", message);
}

/** Reads what follows a stream's end: zeros are padding, and anything else gets a warning. */
export async function passTail(input: ByteReader, codec: Codec, session: Session): Promise<void> {
  for await (const chunk of input) {
    if (!isAllZero(chunk)) return warnOfTail(session, `Bytes after the end of the ${codec.id} data were ignored`);
  }
}

/** Headers and padding, which a layer holds beyond the content that `maxTotalSize` counts. */
export const OVERHEAD_PER_ENTRY = 4096;

/** Throws if a layer of `size` bytes, which holds this many entries, is over `limits.maxTotalSize`. */
export function checkLayerSize(session: Session, size: number, entries: number): void {
  session.checkTotal(size - session.context.limits.maxHeaderSize - entries * OVERHEAD_PER_ENTRY);
}

/** Told of each codec that is about to decode `input` into `output`. It gives the recorder for its restart points. */
export type LayerWatcher = (codec: Codec, input: ByteReader, output: ByteReader) => RestartRecorder;

/** The input of a format, and the codecs that have been taken off it. */
export class Layers {
  /** The output of the innermost codec, or the source itself while there is none. */
  input: ByteReader;
  readonly codecs: Codec[] = [];
  /** The name and time that the innermost codec's header gives its content, as gzip's can. */
  file: Parameters<NonNullable<DecodeContext["onFile"]>>[0] = {};
  /** Whether the format is `joinable`, once it is known. If so, what follows a codec's stream is left for `pop`. */
  joinable: boolean | undefined;
  /** Those of the codec that was last started. */
  spares: Spares | undefined;
  /** The innermost first. */
  #readers: ByteReader[];
  /** The bytes decoded at each depth, by all the codecs that have been there. */
  #decoded: number[] = [];
  /** Inputs whose codec has ended and left what follows in them. */
  #unreadTails = new WeakMap<ByteReader, Codec>();
  #session: Session;
  #cancelCleanup: () => void;
  #watcher: LayerWatcher | undefined;

  constructor(input: ByteReader, session: Session, watcher?: LayerWatcher) {
    this.#watcher = watcher;
    this.input = input;
    this.#readers = [input];
    this.#session = session;
    this.#cancelCleanup = session.onClose(() => this.close());
  }

  /** Takes one more codec off: `input` becomes what `codec` decodes from it. */
  push(codec: Codec): void {
    this.codecs.push(codec);
    checkLimit(this.#session.context.limits, "maxCodecLayers", this.codecs.length, "The number of codec layers");
    this.file = {};
    const { input } = this;
    this.input = new ByteReader(this.#decode(codec, input, this.codecs.length, () => restarts));
    const restarts: RestartRecorder | undefined = this.#watcher?.(codec, input, this.input);
    this.#readers.unshift(this.input);
  }

  /** Undoes `push`: `input` becomes what follows the part that the innermost codec has consumed. */
  async pop(): Promise<void> {
    this.codecs.pop();
    await this.#readers.shift()?.close();
    this.input = this.#readers[0];
  }

  async *#decode(codec: Codec, input: ByteReader, depth: number, recorder: () => RestartRecorder | undefined): Chunks {
    const session = this.#session;
    const onFile: DecodeContext["onFile"] = (file) => {
      if (depth === this.codecs.length) this.file = file;
    };
    let head: Uint8Array = EMPTY;
    // A short stream ends while its format is still being detected.
    const mayBeFollowed = async () => {
      const joinable = session.options.registry.formats.filter((format) => format.joinable);
      return this.joinable ?? !!(await firmBidder(joinable, new ByteReader(head)));
    };
    this.#decoded[depth] ??= 0;
    const real = await loaded(codec);
    const restarts = real.resume && recorder();
    const spares = createSpares(session);
    this.spares = spares;
    const context = { ...session.context, onFile, mayBeFollowed, restarts, spares };
    for await (const chunk of decodeWith(real, input, context)) {
      spares?.lend(chunk);
      if (head.length < HEAD_LENGTH) head = concat([head, chunk.subarray(0, HEAD_LENGTH)]);
      // Counted here too, as bodies that are skipped must still be decoded.
      this.#decoded[depth] += chunk.length;
      checkLayerSize(session, this.#decoded[depth], session.progress.entries);
      yield chunk;
      await breathe();
      session.check();
    }
    if (await mayBeFollowed()) this.#unreadTails.set(input, codec);
    else await passTail(input, codec, session);
  }

  /** Decodes to the end, since a codec's checksum comes after the archive inside it has ended. */
  async verify(): Promise<void> {
    for (const [index, reader] of this.#readers.entries()) {
      const ended = this.#unreadTails.get(reader);
      if (ended && index) await passTail(reader, ended, this.#session);
      if (index < this.codecs.length && (!index || ended)) while (await reader.read());
    }
  }

  async close(): Promise<void> {
    this.#cancelCleanup();
    for (const reader of this.#readers) await reader.close();
  }
}
