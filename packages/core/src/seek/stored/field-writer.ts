import { utf8, viewOf } from "../../kit/bytes";
import type { Bytes } from "../../types/bytes";
import { CRC_SIZE } from "./layout";

/** Gathers the fields that a `FieldReader` reads. */
export class FieldWriter {
  length = 0;
  #buffer = new Uint8Array(256);

  /** Appends `length` bytes for the caller to fill, and gives their position. */
  #reserve(length: number): number {
    if (this.length + length > this.#buffer.length) {
      const larger = new Uint8Array(Math.max(2 * this.length, this.length + length));
      larger.set(this.#buffer.subarray(0, this.length));
      this.#buffer = larger;
    }
    this.length += length;
    return this.length - length;
  }

  number(value: number): this {
    for (let rest = value; ; rest = Math.floor(rest / 128)) {
      const at = this.#reserve(1);
      this.#buffer[at] = rest < 128 ? rest : 128 + (rest % 128);
      if (rest < 128) return this;
    }
  }

  /** The bytes alone, without their length. */
  raw(bytes: Uint8Array): this {
    const at = this.#reserve(bytes.length);
    this.#buffer.set(bytes, at);
    return this;
  }

  bytes(bytes: Uint8Array): this {
    return this.number(bytes.length).raw(bytes);
  }

  text(text: string): this {
    return this.bytes(utf8(text));
  }

  checksum(value: number): this {
    const at = this.#reserve(CRC_SIZE);
    viewOf(this.#buffer).setUint32(at, value, true);
    return this;
  }

  /** What has been written. It is a view, which further writes leave as it is. */
  get written(): Bytes {
    return this.#buffer.subarray(0, this.length);
  }
}
