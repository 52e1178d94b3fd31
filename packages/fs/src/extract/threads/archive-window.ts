import type { ExtentHeader } from "@holdall/core";
import { fs } from "../../node-fs";

export const WINDOW_SIZE: number = 256 * 1024;
const SHORTEST_READ = 64 * 1024;

/** Reads an archive through one buffer. What it gives is overwritten by a later call. */
export class ArchiveWindow {
  readonly #fd: number;
  readonly #buffer: Uint8Array;
  #start = 0;
  #end = 0;

  /** `buffer` must be `WINDOW_SIZE` long. */
  constructor(fd: number, buffer: Uint8Array) {
    this.#fd = fd;
    this.#buffer = buffer;
  }

  /** Brings `length` bytes at `position` into the buffer, and gives their place in it. */
  #load(position: number, length: number): number {
    if (position < this.#start || position + length > this.#end) {
      // Node takes a position of -1 for wherever the file stands.
      if (position < 0) throw new Error("The extent starts before the archive");
      this.#start = position;
      this.#end = position + fs.readSync(this.#fd, this.#buffer, 0, Math.max(length, SHORTEST_READ), position);
      if (position + length > this.#end) throw new Error("The archive is cut short");
    }
    return position - this.#start;
  }

  /** The position after the header at `position`. */
  skipHeader(position: number, { signature, length, lengthFields }: ExtentHeader): number {
    const bytes = this.#buffer;
    const at = this.#load(position, length);
    const found = bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
    if (found >>> 0 !== signature) throw new Error("The header is not there");
    let end = position + length;
    for (const field of lengthFields) end += bytes[at + field] | (bytes[at + field + 1] << 8);
    return end;
  }

  chunks(position: number, length: number): Iterable<Uint8Array> {
    if (!length) return [];
    return length <= WINDOW_SIZE ? [this.#read(position, length)] : this.#stream(position, position + length);
  }

  #read(position: number, length: number): Uint8Array {
    const at = this.#load(position, length);
    return this.#buffer.subarray(at, at + length);
  }

  *#stream(start: number, end: number): Iterable<Uint8Array> {
    for (let at = start; at < end; at += WINDOW_SIZE) yield this.#read(at, Math.min(WINDOW_SIZE, end - at));
  }
}
