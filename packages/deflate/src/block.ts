export interface BlockSettings {
  readonly level: number;
  /** The bytes before this block, which matches may reach back into. */
  readonly dictionary: Uint8Array | undefined;
  /** Ends the stream. Any other block ends on a byte boundary, so that the next can be appended. */
  readonly isLast: boolean;
  /** Above 1, it may be compressed on another thread. */
  readonly concurrency: number;
}
