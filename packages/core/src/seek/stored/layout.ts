// The stored form of an index. docs/index-format.md describes it; every version must stay readable for ever.
import { corrupt, type HoldallError } from "../../errors";
import { viewOf } from "../../kit/bytes";
import type { Layer } from "../cursor";

export const SIGNATURE = "\x89HIX\r\n\x1a\n";
export const VERSION = 1;
/** The signature, 16 bits of version, and 48 bits of the whole index's length. */
export const HEAD_SIZE = 16;
export const CRC_SIZE = 4;

// The kinds of section. A reader passes over an odd kind that it does not know, and refuses an even one.
export const FILE_SECTION = 2;
export const LAYER_SECTION = 4;
export const PART_SECTION = 6;

/** A flag of the file section: the pass that made the index warned of data that it ignored. */
export const HAS_IGNORED_DATA = 1;
/** A flag of a part section: something other than zeros follows the archive in its layer. */
export const IS_FOLLOWED = 1;

// The flags of a packed run of bytes. A writer applies them in this order.
export const BY_REPEATS = 1;
export const BY_CODEC = 2;
/** The most bytes that one packed run may stand for. */
export const MAX_UNPACKED: number = 2 ** 24;

/** A run of bytes as an index stores it. */
export interface Packed {
  readonly flags: number;
  /** The length once it is unpacked. */
  readonly length: number;
  readonly bytes: Uint8Array;
}

/** One archive. A file has several only in a format that is `joinable`. */
export interface Part {
  readonly layer: Layer | undefined;
  readonly start: number;
  readonly isFollowed: boolean;
  /** For each content that is not empty: its length, how much of it is among the headers too, and its CRC-32. */
  readonly contents: readonly Packed[];
  /** The archive's bytes with the content cut out. */
  readonly headers: readonly Packed[];
}

export function malformed(cause?: unknown): HoldallError {
  return corrupt("The index is malformed", cause);
}

/** Reads the fields of a section, and throws CORRUPT rather than pass its end. */
export class FieldReader {
  readonly #bytes: Uint8Array;
  #at = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  get isDone(): boolean {
    return this.#at === this.#bytes.length;
  }

  /** Seven bits in each byte, the lowest first. The top bit says that more follow. */
  number(max: number = Number.MAX_SAFE_INTEGER): number {
    for (let value = 0, weight = 1; weight < 2 ** 56 && !this.isDone; weight *= 128) {
      const byte = this.#bytes[this.#at++];
      value += (byte & 127) * weight;
      if (value > max) break;
      if (byte < 128) return value;
    }
    throw malformed();
  }

  bytes(length: number = this.number()): Uint8Array {
    if (length > this.#bytes.length - this.#at) throw malformed();
    this.#at += length;
    return this.#bytes.subarray(this.#at - length, this.#at);
  }

  checksum(): number {
    return viewOf(this.bytes(CRC_SIZE)).getUint32(0, true);
  }
}
