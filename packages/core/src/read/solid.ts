import { clockMs, startTimer } from "../host-time";
import { afterPaused } from "../kit/breathe";
import { ignore, type Session } from "../session";
import type { Chunks } from "../types/bytes";
import type { SolidBlock, SolidCursor } from "../types/format";

/** An open cursor, and the index of the last entry that was asked of it. */
interface Decoder {
  readonly block: SolidBlock;
  readonly cursor: SolidCursor;
  index: number;
  /** The body being read, which must be ended before the cursor moves on. */
  body?: AsyncIterator<Uint8Array> | undefined;
}

/** One read's claim on the shared decoder. */
interface Turn {
  readonly block: SolidBlock;
  readonly index: number;
  readonly begin: () => void;
  /** When its consumer took the last chunk, or `undefined` while the consumer waits for one. */
  pausedAt?: number | undefined;
  /** Once the turn is lost: the rest of the body, if that could be kept. */
  rest?: Promise<Uint8Array[] | undefined> | undefined;
}

type BodyOf = (cursor: SolidCursor) => Chunks;

/** How long a read may stay paused while others wait. */
const PATIENCE_MS = 500;
/** The most content that is kept for all the reads that have lost their turns. */
const MAX_KEPT_BYTES = 32 * 1024 * 1024;

/**
 * Shares one decoder among the reads of a solid archive. They take turns in stored order, so each block is decoded
 * once however the reads were started.
 *
 * A read that stays paused while others wait loses its turn, so none can block the rest. Its consumer may only be
 * slow, so where the decoder must pass over the rest of that body anyway, the rest is kept in memory. If it does not
 * fit, the read gets a decoder of its own when it resumes.
 */
export class SolidScheduler {
  #session: Session;
  #shared: Decoder | undefined;
  /** The decoder that a resumed read has finished with. The next to resume carries on from there if it can. */
  #spare: Decoder | undefined;
  #current: Turn | undefined;
  /** In descending order, once sorted. */
  #waiting: Turn[] = [];
  #sorted = true;
  #stopTimer: (() => void) | undefined;
  /** Settles when the rest of a paused body has been taken from the shared decoder. */
  #keeping: Promise<unknown> | undefined;
  #keptBytes = 0;

  constructor(session: Session) {
    this.#session = session;
    session.onClose(() => this.#replaceSpare(undefined));
    session.onClose(() => {
      this.#stopTimer?.();
      return this.#dropShared();
    });
  }

  async #dropShared(): Promise<void> {
    const shared = this.#shared;
    this.#shared = undefined;
    await shared?.body?.return?.();
    await shared?.cursor.close?.();
  }

  async #replaceSpare(decoder: Decoder | undefined): Promise<void> {
    const earlier = this.#spare;
    this.#spare = decoder;
    await earlier?.cursor.close?.();
  }

  /** Begins the next turn if the current one has ended or been paused too long, and otherwise looks again later. */
  #advance = (): void => {
    this.#stopTimer?.();
    this.#stopTimer = undefined;
    if (!this.#waiting.length) return;
    const current = this.#current;
    if (current) {
      const left = PATIENCE_MS - (current.pausedAt === undefined ? 0 : Math.abs(clockMs() - current.pausedAt));
      if (left > 0) {
        this.#stopTimer = startTimer(this.#advance, left);
        return;
      }
    }
    if (!this.#sorted) this.#waiting.sort((a, b) => b.index - a.index);
    this.#sorted = true;
    const next = this.#waiting.pop() as Turn;
    if (current?.block === next.block && current.index < next.index) {
      current.rest = this.#keepRest();
      this.#keeping = current.rest;
    }
    this.#current = next;
    next.begin();
    if (this.#waiting.length) this.#stopTimer = startTimer(this.#advance, PATIENCE_MS);
  };

  /** Reads the shared decoder's body to its end. Gives `undefined` if it is too long or fails, and never rejects. */
  async #keepRest(): Promise<Uint8Array[] | undefined> {
    const body = this.#shared?.body;
    const chunks: Uint8Array[] = [];
    try {
      while (body && this.#keptBytes <= MAX_KEPT_BYTES) {
        const { done, value } = await body.next();
        this.#session.check();
        if (done) return chunks;
        chunks.push(value);
        this.#keptBytes += value.length;
      }
    } catch {
      // The paused read meets this error again with its own decoder, where it is the one to hear of it.
      await this.#dropShared().catch(ignore);
    }
    this.#forget(chunks);
    return undefined;
  }

  #forget(kept: Uint8Array[] | undefined): void {
    for (const chunk of kept?.splice(0) ?? []) this.#keptBytes -= chunk.length;
  }

  async #takeTurn(block: SolidBlock, index: number): Promise<Turn> {
    if (!this.#current && !this.#waiting.length) {
      this.#current = { block, index, begin: ignore };
      // Reads that were started together should all be in line before the first is chosen.
      await undefined;
      // Some of them may have met the end of a time slice, and come only after its pause.
      await afterPaused();
      if (!this.#waiting.some((other) => other.index < index)) return this.#current;
      this.#current = undefined;
    }
    return this.#session.waitFor(
      () =>
        new Promise<Turn>((resolve) => {
          const turn: Turn = { block, index, begin: () => resolve(turn) };
          this.#waiting.push(turn);
          this.#sorted = false;
          if (!this.#current || !this.#stopTimer) this.#advance();
        }),
    );
  }

  /** Reads are ordered by `index`. With `bodyOf`, that need not be an entry's. */
  async *read(
    block: SolidBlock,
    index: number,
    bodyOf: BodyOf = (cursor) => cursor.body(index),
  ): AsyncGenerator<Uint8Array> {
    const turn = await this.#takeTurn(block, index);
    let delivered = 0;
    try {
      if (this.#keeping) await this.#keeping;
      this.#keeping = undefined;
      await this.#shared?.body?.return?.();
      if (!this.#shared || !canReach(this.#shared, block, index)) {
        await this.#dropShared();
        this.#shared = { block, index, cursor: await block.open() };
        this.#session.check();
      }
      const shared = this.#shared;
      shared.index = index;
      const body = bodyOf(shared.cursor)[Symbol.asyncIterator]();
      shared.body = body;
      while (this.#current === turn) {
        turn.pausedAt = undefined;
        const { done, value } = await body.next();
        if (done) {
          shared.body = undefined;
          return;
        }
        delivered += value.length;
        turn.pausedAt = clockMs();
        yield value;
      }
      yield* (await turn.rest) ?? this.#readAlone(block, index, bodyOf, delivered);
    } catch (error) {
      if (this.#current === turn) await this.#dropShared().catch(ignore);
      throw error;
    } finally {
      if (this.#current === turn) {
        this.#current = undefined;
        this.#advance();
      } else if (turn.rest) this.#forget(await turn.rest);
    }
  }

  /** Decodes the body again, apart from the shared decoder, and yields what follows its first `skip` bytes. */
  async *#readAlone(block: SolidBlock, index: number, bodyOf: BodyOf, skip: number): Chunks {
    const spare = canReach(this.#spare, block, index) ? this.#spare : undefined;
    if (spare) this.#spare = undefined;
    const cursor = spare?.cursor ?? (await block.open());
    let reusable = false;
    try {
      let position = 0;
      for await (const chunk of bodyOf(cursor)) {
        if (position + chunk.length > skip) yield chunk.subarray(Math.max(0, skip - position));
        position += chunk.length;
      }
      this.#session.check();
      reusable = true;
    } finally {
      await (reusable ? this.#replaceSpare({ block, index, cursor }) : cursor.close?.());
    }
  }
}

/** A cursor only moves forward, within its block. */
function canReach(decoder: Decoder | undefined, block: SolidBlock, index: number): boolean {
  return decoder?.block === block && decoder.index < index;
}
