import { webGlobal } from "../host";
import type { Bytes, Chunks } from "../types/bytes";
import { breathe } from "./breathe";

/** An array of no bytes, to share where one is needed. */
export const EMPTY: Bytes = /* @__PURE__ */ new Uint8Array(0);

let encoder: TextEncoder | undefined;

function encode(text: string): Bytes {
  encoder ??= new (webGlobal("TextEncoder"))();
  return encoder.encode(text);
}

/** Encodes `text` as UTF-8. */
export function utf8(text: string): Bytes {
  // For a name, calling the encoder costs more than this loop.
  if (text.length > 64) return encode(text);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code > 127) return encode(text);
    bytes[at] = code;
  }
  return bytes;
}

const SLAB_SIZE = 64 * 1024;
let slab = EMPTY;
let slabUsed = 0;

/**
 * Zeroed bytes, several times faster than `new Uint8Array` where they are few. They may share their buffer with
 * unrelated data, so they are for writing to a `ByteOutput`, never for handing to a caller.
 */
export function allocate(length: number): Bytes {
  if (length > SLAB_SIZE / 8) return new Uint8Array(length);
  if (slabUsed + length > slab.length) {
    slab = new Uint8Array(SLAB_SIZE);
    slabUsed = 0;
  }
  slabUsed += length;
  return slab.subarray(slabUsed - length, slabUsed);
}

/** Joins chunks into a new array. */
export function concat(chunks: readonly Uint8Array[]): Bytes {
  let length = 0;
  for (const chunk of chunks) length += chunk.length;
  const joined = new Uint8Array(length);
  let at = 0;
  for (const chunk of chunks) {
    joined.set(chunk, at);
    at += chunk.length;
  }
  return joined;
}

/** Like `concat`, with turns for the event loop, as filling fresh memory takes a millisecond or more for each MiB. */
async function concatWithPauses(chunks: readonly Uint8Array[]): Promise<Bytes> {
  const joined = new Uint8Array(chunks.reduce((length, chunk) => length + chunk.length, 0));
  let at = 0;
  for (const chunk of chunks) {
    const pause = at && breathe();
    if (pause) await pause;
    joined.set(chunk, at);
    at += chunk.length;
  }
  return joined;
}

/** A `DataView` of exactly these bytes, whatever part of their buffer they are. */
export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Whether `bytes` has `expected` at offset `at`. A string stands for its Latin-1 bytes. */
export function matches(bytes: Uint8Array, expected: string | ArrayLike<number>, at = 0): boolean {
  for (let i = 0; i < expected.length; i++) {
    if (bytes[at + i] !== (typeof expected === "string" ? expected.charCodeAt(i) : expected[i])) return false;
  }
  return true;
}

/** Whether every byte is zero. True for no bytes. */
export function isAllZero(bytes: Uint8Array): boolean {
  for (let i = 0; i < bytes.length; i++) if (bytes[i]) return false;
  return true;
}

/** Reads a whole stream into one array. It applies no limit, so bound the size first. */
export async function collect(chunks: Chunks): Promise<Bytes> {
  const parts: Uint8Array[] = [];
  for await (const chunk of chunks) parts.push(chunk);
  return concatWithPauses(parts);
}

/** Regroups a stream into blocks of exactly `size` bytes, and a shorter last one. */
export async function* blocksOf(chunks: Chunks, size: number): AsyncGenerator<Uint8Array> {
  let parts: Uint8Array[] = [];
  let held = 0;
  const joined = () => (parts.length === 1 ? parts[0] : concatWithPauses(parts));
  for await (let chunk of chunks) {
    while (held + chunk.length >= size) {
      parts.push(chunk.subarray(0, size - held));
      chunk = chunk.subarray(size - held);
      const block = await joined();
      parts = [];
      held = 0;
      yield block;
    }
    if (chunk.length) parts.push(chunk);
    held += chunk.length;
  }
  if (held) yield joined();
}
