import { nudgeCollector } from "../host";
import type { Session } from "../session";

/** Chunks that are not released, such as those of a skipped entry, are left to the collector beyond so many. */
const MAX_LENT = 8;
/** Buffers are a multiple of this long, so that they fit later chunks of about the same length. */
const GRAIN = 64 * 1024;

export function createSpares(session: Session): ChunkPool {
  return new ChunkPool(session);
}

/**
 * Implements `Spares` of spares.ts. Fresh chunks cost page faults and collections: without this, extracting the
 * benchmark's large.tar.zst takes a tenth longer.
 */
class ChunkPool {
  readonly #session: Session;
  /** Set by the first release. */
  #copies: WeakSet<Uint8Array> | undefined;
  /** In the stream's order. */
  readonly #lent: ArrayBufferLike[] = [];
  readonly #free: ArrayBufferLike[] = [];
  #archiveBytes = 0;

  constructor(session: Session) {
    this.#session = session;
  }

  copy(output: Uint8Array): Uint8Array<ArrayBuffer> {
    const { length } = output;
    if (!this.#copies || length < GRAIN / 2) return new Uint8Array(output);
    let buffer = this.#free.pop() as ArrayBuffer | undefined;
    if (!buffer || buffer.byteLength < length) buffer = new ArrayBuffer(length + GRAIN - (length % GRAIN));
    const chunk = new Uint8Array(buffer, 0, length);
    chunk.set(output);
    this.#copies.add(chunk);
    return chunk;
  }

  lend(chunk: Uint8Array): void {
    if (this.#copies?.delete(chunk) && this.#lent.push(chunk.buffer) > MAX_LENT) this.#lent.shift();
  }

  releaseBefore(bytes: Uint8Array): void {
    this.#copies ??= new WeakSet();
    const session = this.#session;
    const at = this.#lent.indexOf(bytes.buffer);
    session.reusesChunks = at >= 0;
    if (at <= 0) return;
    this.#free.push(...this.#lent.splice(0, at));
    // What piles up now is the codec's input.
    nudgeCollector(session.progress.archiveBytes - this.#archiveBytes);
    this.#archiveBytes = session.progress.archiveBytes;
  }
}
