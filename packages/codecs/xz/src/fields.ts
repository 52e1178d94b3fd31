import { concat, corrupt, crc32, viewOf } from "@holdall/core/kit";

export const MAX_VARINT_SIZE = 9;

export function uint32(value: number): Uint8Array {
  const bytes = new Uint8Array(4);
  viewOf(bytes).setUint32(0, value, true);
  return bytes;
}

/** How many zeros bring `length` to a multiple of four. */
export function paddingAfter(length: number): number {
  return (4 - (length % 4)) % 4;
}

export function withCrc(bytes: Uint8Array): Uint8Array {
  return concat([bytes, uint32(crc32(bytes))]);
}

export function endsWithItsCrc(bytes: Uint8Array): boolean {
  return crc32(bytes.subarray(0, -4)) === viewOf(bytes).getUint32(bytes.length - 4, true);
}

/** A variable-length integer ("The .xz File Format", 1.2): seven bits to a byte, lowest first. */
export function varint(value: number): number[] {
  const bytes: number[] = [];
  let rest = value;
  for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) bytes.push((rest % 0x80) | 0x80);
  return [...bytes, rest];
}

/** Reads the fields of a block header. */
export class FieldReader {
  #rest: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#rest = bytes;
  }

  get rest(): Uint8Array {
    return this.#rest;
  }

  bytes(length: number): Uint8Array {
    if (length > this.#rest.length) throw corrupt("An xz block header is too short for its fields");
    const bytes = this.#rest.subarray(0, length);
    this.#rest = this.#rest.subarray(length);
    return bytes;
  }

  varint(): number {
    let value = 0;
    for (let index = 0; index < MAX_VARINT_SIZE; index++) {
      const [byte] = this.bytes(1);
      value += (byte & 0x7f) * 2 ** (7 * index);
      // Only the shortest spelling is valid.
      if (byte === 0 && index > 0) break;
      if (byte < 0x80) return value;
    }
    throw corrupt("An xz block header holds an invalid number");
  }
}
