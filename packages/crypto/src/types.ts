import type { Bytes } from "@holdall/core";

/** A checksum under way. It is finished by `digest`, and cannot be used after that. */
export interface Mac {
  update(bytes: Uint8Array): this;
  digest(): Bytes;
}

export interface Hash extends Mac {
  /** An independent copy, to take the digest so far and go on. */
  clone(): Hash;
}

/** A cipher that keeps its place from one chunk to the next. */
export interface Cipher {
  /** Gives new bytes, and leaves `chunk` as it is. */
  update(chunk: Uint8Array): Bytes;
}

/** Maps whole 16-byte blocks to as many new ones. */
export type BlockFunction = (blocks: Uint8Array) => Bytes;
