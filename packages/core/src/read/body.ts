import { checkLimit, corrupt, HoldallError, truncated } from "../errors";
import { nudgeCollector, webGlobal } from "../host";
import { isPromise } from "../kit/and-then";
import { breathe } from "../kit/breathe";
import { EMPTY } from "../kit/bytes";
import { ignore, type Session } from "../session";
import type { Bytes, Chunks, MaybePromise } from "../types/bytes";
import type { Limits } from "../types/options";
import type { ArchiveEntry } from "./entry";
import type { Part } from "./part";

/** What a `Body` is to give. */
export interface BodySpec {
  readonly entry: ArchiveEntry;
  /** The bytes as stored, in place of the content. */
  readonly raw: boolean;
  readonly part: Part | undefined;
  /** The length that it must have, if that is known. */
  readonly size: number | undefined;
}

/** The reader or archive that serves a `Body`. */
export interface BodyHost {
  readonly session: Session;
  /** Called when the first chunk is asked for. `undefined` stands for no content. */
  open(spec: BodySpec, body: Body): Chunks | Uint8Array | undefined;
  /** Called before each chunk is handed out, with the length so far including that chunk and excluding it. */
  count(spec: BodySpec, length: number, previous: number): void;
}

const DONE: IteratorReturnResult<undefined> = { done: true, value: undefined };

/** An entry's content on its way to the caller: checked, counted, and ended when its reader moves on or closes. */
export class Body implements AsyncIterableIterator<Bytes> {
  #spec: BodySpec;
  #host: BodyHost;
  #source: AsyncIterator<Uint8Array> | undefined;
  #length = 0;
  #ended = false;
  #failure: { error: unknown } | undefined;
  #cancelCleanup: (() => void) | undefined;

  constructor(spec: BodySpec, host: BodyHost) {
    this.#spec = spec;
    this.#host = host;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<Bytes>> {
    return Promise.resolve(this.#read());
  }

  get isOpen(): boolean {
    return !this.#ended && !this.#failure;
  }

  /** The content in an array of its own, within `maxBufferedSize`, of which `held` bytes are taken already. */
  static bytes(body: Body, held = 0): MaybePromise<Bytes> {
    const { limits } = body.#host.session.context;
    const first = body.#read();
    const { entry, size } = body.#spec;
    if (!body.#ended || isPromise(first) || held + body.#length > limits.maxBufferedSize) {
      return bufferAll(body, limits, held, size, first);
    }
    const whole: Bytes = first.value ?? EMPTY;
    // For 12,000 small files, a copy costs Chromium 150 ms.
    const isOurs = entry.storedEntry.bodyIsFresh && whole.length && whole.length === whole.buffer.byteLength;
    return isOurs && whole.constructor === Uint8Array ? whole : guardAllocation(() => new Uint8Array(whole));
  }

  /** Does what `next` does, but gives content that the format has at hand without a promise. It never throws. */
  #read(hasPaused = false): MaybePromise<IteratorResult<Bytes>> {
    if (this.#failure) return Promise.reject(this.#failure.error);
    if (this.#ended) return DONE;
    const pause = !hasPaused && breathe();
    if (pause) return pause.then(this.#read.bind(this, true));
    const { session } = this.#host;
    try {
      session.check();
      if (!this.#source) {
        const content = this.#host.open(this.#spec, this) ?? EMPTY;
        if (ArrayBuffer.isView(content)) {
          const chunk = this.#accept(content);
          this.#ended = true;
          return this.#handOut(chunk);
        }
        this.#cancelCleanup = session.onClose(this.#release.bind(this));
        this.#source = content[Symbol.asyncIterator]();
      }
    } catch (error) {
      return this.#fail(error);
    }
    return this.#pull();
  }

  async #pull(): Promise<IteratorResult<Bytes>> {
    try {
      let chunk: Uint8Array | undefined;
      // The last chunk is held until the source has ended, so that its checksum is verified first.
      while (!this.#ended && (!chunk || this.#length === this.#spec.size)) {
        const { done, value } = (await this.#source?.next()) ?? DONE;
        if (this.#failure) throw this.#failure.error;
        this.#host.session.check();
        if (done) this.#ended = true;
        else chunk = this.#accept(value) ?? chunk;
      }
      if (this.#ended) this.#cancelCleanup?.();
      return this.#handOut(chunk);
    } catch (error) {
      return this.#fail(error);
    }
  }

  /** Adds `chunk` to the length, and fails if that passes the stated size. Returns it, unless it is empty. */
  #accept(chunk: Uint8Array): Uint8Array | undefined {
    const { size = Infinity } = this.#spec;
    this.#length += chunk.length;
    if (this.#length > size) throw corrupt(`The data is longer than the ${size} bytes stated`);
    return chunk.length ? chunk : undefined;
  }

  #handOut(chunk: Uint8Array | undefined): IteratorResult<Bytes> {
    const length = this.#length;
    if (this.#ended && length < (this.#spec.size ?? 0)) throw truncated("the data");
    if (!chunk) return DONE;
    if (!this.#host.session.reusesChunks) nudgeCollector(chunk.length);
    this.#host.count(this.#spec, length, length - chunk.length);
    return { done: false, value: chunk as Bytes };
  }

  async #fail(error: unknown): Promise<never> {
    this.#failure ??= { error: this.#host.session.explain(error, this.#spec.entry.path) };
    await this.#release().catch(ignore);
    throw this.#failure.error;
  }

  async return(): Promise<IteratorResult<Bytes>> {
    if (this.#ended) return DONE;
    this.#ended = true;
    await this.#release();
    return DONE;
  }

  /** Ends the body from outside. Its consumer gets an error, never a quiet early end. */
  interrupt(makeError: (entry: ArchiveEntry) => unknown): Promise<void> | undefined {
    if (!this.isOpen) return undefined;
    this.#failure = { error: makeError(this.#spec.entry) };
    return this.#release();
  }

  async #release(): Promise<void> {
    const source = this.#source;
    this.#source = undefined;
    this.#cancelCleanup?.();
    await source?.return?.();
  }
}

/**
 * Joins all the chunks into one array, within `maxBufferedSize`, of which `held` bytes are taken already. If `size` is
 * given, `chunks` must throw unless they have that length. `first` is the result of a `next` that was called before.
 */
export async function bufferAll(
  chunks: Chunks,
  limits: Limits,
  held = 0,
  size?: number,
  first?: MaybePromise<IteratorResult<Uint8Array>>,
): Promise<Bytes> {
  const iterator = chunks[Symbol.asyncIterator]();
  const parts: Uint8Array[] = [];
  let whole: Bytes | undefined;
  let length = 0;
  let filled = 0;
  const moveParts = async (total: number) => {
    whole ??= guardAllocation(() => new Uint8Array(total));
    for (const part of parts.splice(0)) {
      const pause = filled && breathe();
      if (pause) await pause;
      whole.set(part, filled);
      filled += part.length;
    }
    return whole;
  };
  for (let step = await (first ?? iterator.next()); !step.done; step = await iterator.next()) {
    try {
      length += step.value.length;
      checkLimit(limits, "maxBufferedSize", held + length, "The size to hold in memory");
      parts.push(step.value);
      // A size is believed once an eighth of it has come. From then on, no chunk is kept until the end.
      if (size && length >= size / 8) await moveParts(size);
    } catch (error) {
      await iterator.return?.().catch(ignore);
      throw error;
    }
  }
  return moveParts(length);
}

/** Runs `allocate`, and turns the runtime's refusal of a huge array or string into LIMIT_EXCEEDED. */
export function guardAllocation<T>(allocate: () => T): T {
  try {
    return allocate();
  } catch (cause) {
    throw new HoldallError("LIMIT_EXCEEDED", "The data is too large to hold in memory; read it as a stream", { cause });
  }
}

/** A web stream that reads only when it is asked to. */
export function toWebStream(
  chunks: AsyncIterator<Uint8Array>,
  onCancel?: (reason: unknown) => unknown,
): ReadableStream<Bytes> {
  return new (webGlobal("ReadableStream"))<Bytes>(
    {
      async pull(controller) {
        const { done, value } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(value as Bytes);
      },
      async cancel(reason) {
        await onCancel?.(reason);
        await chunks.return?.();
      },
    },
    { highWaterMark: 0 },
  );
}
