import { nudgeCollector } from "../host";
import { isPromise } from "../kit/and-then";
import { breathe } from "../kit/breathe";
import { EMPTY } from "../kit/bytes";
import type { Step } from "../kit/step";
import { Preview } from "../node/preview";
import { ignore, type Session } from "../session";
import type { Chunks, MaybePromise } from "../types/bytes";
import type { Entry } from "../types/entry";
import { Body, type BodySpec } from "./body";
import type { ArchiveEntry } from "./entry";
import type { ReaderParts } from "./reader-parts";

export function createInsight(parts: ReaderParts): Insight {
  return new Insight(parts);
}

/** `fs` documents the members, in its own insight.ts. */
class Insight {
  readonly preview: Preview | undefined;
  readonly releaseBefore: ((bytes: Uint8Array) => void) | undefined;
  readonly #parts: ReaderParts;
  readonly #session: Session;
  /** Gives, or throws, what `next` has taken from the format and could not finish at once. */
  #taken: Step | undefined = undefined;

  constructor(parts: ReaderParts) {
    const { session, format, layers, random } = parts.open;
    this.#parts = parts;
    this.#session = session;
    this.preview = parts.cursor && random && new Preview(session, random, parts.entries, parts.cursor);
    this.releaseBefore = format.keepsNoChunks ? (bytes) => layers.spares?.releaseBefore(bytes) : undefined;
  }

  step(): ReturnType<Step> {
    const step = this.#taken ?? this.#parts.step;
    this.#taken = undefined;
    return step();
  }

  next(): MaybePromise<Entry | undefined> {
    const { access, entries, step, announce, next } = this.#parts;
    if (!access.isIdle) return next();
    const pause = breathe();
    if (pause) return pause.then(next);
    try {
      this.#session.check();
      access.leave();
      const coming = step();
      // A link's target may have to be read.
      if (coming && !isPromise(coming) && coming.type !== "symlink") {
        const entry = entries.create(coming, this.#session.progress.entries++);
        access.enter(entry);
        return announce(entry);
      }
      // The reader may pause before it awaits this.
      if (isPromise(coming)) coming.then(undefined, ignore);
      this.#taken = giving(coming);
    } catch (error) {
      this.#taken = throwing(error);
    }
    return next();
  }

  read(entry: ArchiveEntry): Uint8Array | AsyncIterator<Uint8Array> {
    const session = this.#session;
    const { size = 0, storedEntry: record } = entry;
    if (record.block || session.progress.bytes + size > session.context.limits.maxTotalSize) return entry.chunks();
    const spec = { entry, raw: false, part: undefined, size };
    let content: Chunks | Uint8Array;
    try {
      session.check();
      content = record.body?.() ?? EMPTY;
    } catch (error) {
      return this.#bodyOf(spec, throwing(error));
    }
    if (!ArrayBuffer.isView(content) || content.length !== size) return this.#bodyOf(spec, giving(content));
    if (!session.reusesChunks) nudgeCollector(size);
    this.#parts.entries.count(spec, size, 0);
    return content;
  }

  /** A body like any other, for content that has been asked for already. */
  #bodyOf(spec: BodySpec, opened: () => Chunks | Uint8Array): Body {
    const { access, entries } = this.#parts;
    const body: Body = new Body(spec, { session: this.#session, open: opened, count: entries.count.bind(entries) });
    access.beforeOpen(spec.entry, body);
    return body;
  }
}

function giving<T>(value: T): () => T {
  return () => value;
}

function throwing(error: unknown): () => never {
  return () => {
    throw error;
  };
}
