/** Bytes backed by a plain `ArrayBuffer`, so that `Blob` and `Response` accept them. */
export type Bytes = Uint8Array<ArrayBuffer>;

/**
 * A stream of bytes, read with `for await`. A chunk never changes after it is yielded, so it can be kept. The
 * one exception is between providers that have `keepsNoChunks`.
 */
export type Chunks = AsyncIterable<Uint8Array>;

/** A value, or a promise of it. Use `await` on either; answering at once is much faster for small entries. */
export type MaybePromise<T> = T | Promise<T>;

/** Bytes that can be read at any position. Several reads may be under way at once. */
export interface RandomAccessSource {
  /** The length in bytes. */
  readonly size: number;
  /**
   * Gives up to `length` bytes from `position`. If it gives fewer, it is called again for the rest. A buffer that it
   * has returned must not be reused.
   */
  readAt(position: number, length: number): MaybePromise<Uint8Array>;
  /** Set this if each read costs a network round trip. Holdall then leaves out reads that it can do without. */
  readonly remote?: boolean;
  /** A file name, used to break ties in detection and to name volumes. */
  readonly name?: string;
  /** Called when Holdall is done with a source that it opened itself, or with yours if `leaveOpen` is `false`. */
  close?(): MaybePromise<void>;
}

/**
 * Buffered input for a provider: peek, then consume. Only one call may be under way at a time.
 * Leaving a `for await` loop early does not close it.
 */
export interface ByteInput extends Chunks {
  /** Bytes consumed so far. */
  readonly position: number;
  /** The number of bytes left, or `undefined` if the input's length is not known. */
  readonly remaining: number | undefined;
  /** The next chunk, never empty and at most `maxLength` long, or `undefined` at the end. */
  read(maxLength?: number): Promise<Uint8Array | undefined>;
  /** The next `length` bytes without consuming them; fewer only at the end. */
  peek(length: number): Promise<Uint8Array>;
  /**
   * Consumes exactly `length` bytes. If the input ends first, it fails with TRUNCATED, and `what` (such as "a header")
   * says where. Memory is taken only as bytes arrive, so a false `length` costs nothing.
   */
  readExactly(length: number, what?: string): Promise<Uint8Array>;
  /** Consumes exactly `length` bytes if they are already buffered, and otherwise none. Try it before `readExactly`. */
  readBuffered(length: number): Uint8Array | undefined;
  /** Passes over exactly `length` bytes, seeking where the source can, or TRUNCATED naming `what`. */
  skip(length: number, what?: string): Promise<void>;
  /** The next `length` bytes as a stream, which ends in TRUNCATED naming `what` if there are fewer. */
  take(length: number, what?: string): Chunks;
  /** Puts back bytes that were read but not used, so that the next read gives them first. */
  unread(bytes: Uint8Array): void;
}

/** Where a format writes. Small writes are merged, and a chunk must not change once it is given. */
export interface ByteOutput {
  /** Bytes written so far. */
  readonly position: number;
  /** Appends a chunk. It returns a promise only when the sink has to catch up, and that must be awaited. */
  write(chunk: Uint8Array): MaybePromise<void>;
  /** Overwrites bytes written earlier. Present only where the sink can seek. */
  readonly patch: ((position: number, bytes: Uint8Array) => Promise<void>) | undefined;
}

/**
 * Scratch storage, to write and then read back. It is memory while small, then a temporary file where there are files.
 */
export interface Spool extends RandomAccessSource {
  /** Appends a chunk. */
  write(chunk: Uint8Array): Promise<void>;
  /** Frees the memory or the temporary file. */
  close(): Promise<void>;
}
