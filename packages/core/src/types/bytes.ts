/** Bytes backed by a plain `ArrayBuffer`, so that `Blob` and `Response` accept them. */
export type Bytes = Uint8Array<ArrayBuffer>;

/** A stream of bytes. Whoever yields a chunk never writes to it again. */
export type Chunks = AsyncIterable<Uint8Array>;

export type MaybePromise<T> = T | Promise<T>;

/** Bytes that can be read at any position. Several reads may be under way at once. */
export interface RandomAccessSource {
  readonly size: number;
  /** Up to `length` bytes from `position`. After a short result the rest is asked for again. */
  readAt(position: number, length: number): MaybePromise<Uint8Array>;
  /** Each read costs a network round trip, so optional reads are left out. */
  readonly remote?: boolean;
  /** A file name, used to break ties in detection and to name volumes. */
  readonly name?: string;
  close?(): MaybePromise<void>;
}

/**
 * Buffered input for a provider: peek, then consume. Only one call may be under way at a time.
 * Leaving a `for await` loop early does not close it.
 */
export interface ByteInput extends Chunks {
  /** Bytes consumed so far. */
  readonly position: number;
  /** Bytes left, where that is known. */
  readonly remaining: number | undefined;
  /** The next chunk, never empty and at most `maxLength` long, or `undefined` at the end. */
  read(maxLength?: number): Promise<Uint8Array | undefined>;
  /** The next `length` bytes without consuming them; fewer only at the end. */
  peek(length: number): Promise<Uint8Array>;
  /** Exactly `length` bytes, or TRUNCATED naming `what`. Memory is taken only as bytes arrive. */
  readExactly(length: number, what?: string): Promise<Uint8Array>;
  /** Exactly `length` bytes if they are already buffered: the fast path before `readExactly`. */
  readBuffered(length: number): Uint8Array | undefined;
  /** Passes over exactly `length` bytes, seeking where the source can, or TRUNCATED naming `what`. */
  skip(length: number, what?: string): Promise<void>;
  /** The next `length` bytes as a stream, which ends in TRUNCATED naming `what` if there are fewer. */
  take(length: number, what?: string): Chunks;
  /** Hands back bytes that were read but not used. */
  unread(bytes: Uint8Array): void;
}

/** Where a format writes. Small writes are merged, and a chunk must not change once it is given. */
export interface ByteOutput {
  /** Bytes written so far. */
  readonly position: number;
  /** Gives a promise, which must be awaited, only when the sink has to catch up. */
  write(chunk: Uint8Array): MaybePromise<void>;
  /** Overwrites bytes written earlier. Present only where the sink can seek. */
  readonly patch: ((position: number, bytes: Uint8Array) => Promise<void>) | undefined;
}

/** Scratch storage: memory while small, then a temporary file where the runtime has files. */
export interface Spool extends RandomAccessSource {
  write(chunk: Uint8Array): Promise<void>;
  close(): Promise<void>;
}
