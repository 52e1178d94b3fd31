import { startTimer } from "../host-time";
import { ignore } from "../session";
import type { ByteOutput } from "../types/bytes";

export interface OutputTarget {
  write(chunk: Uint8Array): Promise<void>;
  readonly writeAt?: ((position: number, bytes: Uint8Array) => Promise<void>) | undefined;
}

/** How long small writes may wait to be merged, where the sink is a stream. */
const MAX_HOLD_MS = 10;
/** A shorter chunk may come from `allocate`, and must not reach a sink with its shared buffer. */
const MIN_UNCOPIED = 16 * 1024;

/** Merges small writes, and keeps one write to the target under way while the next is prepared. */
export class Output implements ByteOutput {
  position = 0;
  readonly patch: ByteOutput["patch"];
  #target: OutputTarget;
  #capacity: number;
  #buffer = new Uint8Array(0);
  #held = 0;
  #stopFlushTimer: (() => void) | undefined;
  #lastWrite: Promise<void> = Promise.resolve();

  constructor(target: OutputTarget, capacity: number) {
    this.#target = target;
    this.#capacity = capacity;
    const { writeAt } = target;
    this.patch =
      writeAt &&
      (async (position, bytes) => {
        const heldFrom = this.position - this.#held;
        if (position >= heldFrom) return this.#buffer.set(bytes, position - heldFrom);
        if (position + bytes.length > heldFrom) this.flush();
        await this.#queue(() => writeAt(position, bytes));
      });
  }

  /**
   * Queues `write`, and gives the promise of the write before it, so that one is always under way. The result need not
   * be awaited, as a failure also rejects every later write.
   */
  #queue(write: () => Promise<void>): Promise<void> {
    const previous = this.#lastWrite;
    this.#lastWrite = previous.then(write);
    this.#lastWrite.catch(ignore);
    return previous;
  }

  write(chunk: Uint8Array): Promise<void> | undefined {
    if (chunk.length >= MIN_UNCOPIED && chunk.length * 4 >= this.#capacity) {
      this.flush();
      this.position += chunk.length;
      return this.#queue(() => this.#target.write(chunk));
    }
    // Merged chunks end on multiples of the capacity, so an encoder that works in such blocks need not regroup them.
    const room = this.#capacity - (this.position % this.#capacity);
    if (chunk.length < room) return void this.#hold(chunk);
    this.#hold(chunk.subarray(0, room));
    const flushed = this.flush();
    if (chunk.length > room) this.#hold(chunk.subarray(room));
    return flushed;
  }

  #hold(chunk: Uint8Array): void {
    const needed = this.#held + chunk.length;
    // It grows as needed, so that a tiny archive costs little.
    if (needed > this.#buffer.length) {
      const grown = new Uint8Array(Math.max(needed, Math.min(this.#capacity, needed * 4 + 4096)));
      grown.set(this.#buffer.subarray(0, this.#held));
      this.#buffer = grown;
    }
    this.#buffer.set(chunk, this.#held);
    this.#held = needed;
    this.position += chunk.length;
    // Someone may be waiting at the other end of a stream.
    if (!this.patch) this.#stopFlushTimer ??= startTimer(() => this.flush(), MAX_HOLD_MS);
  }

  /** Sends what is held on its way. */
  flush(): Promise<void> | undefined {
    this.#stopFlushTimer?.();
    this.#stopFlushTimer = undefined;
    if (!this.#held) return undefined;
    const chunk = new Uint8Array(this.#buffer.subarray(0, this.#held));
    this.#held = 0;
    return this.#queue(() => this.#target.write(chunk));
  }

  /** Resolves when all that was given has been written. */
  async drain(): Promise<void> {
    this.flush();
    await this.#lastWrite;
  }
}
