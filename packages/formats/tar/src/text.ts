import { utf8 } from "@holdall/core/kit";

/**
 * Bytes held as a string, one to a character. Its length is in bytes, as tar's limits are; it keeps no input chunk
 * alive; and where it is ASCII, as most names are, it is already the text.
 */
export type ByteString = string;

const NOT_ASCII = /[\x80-\uffff]/;
/** Few enough to pass as arguments. */
const STEP = 4096;

export function isAscii(text: string): boolean {
  return !NOT_ASCII.test(text);
}

export function fromBytes(bytes: Uint8Array, start = 0, end: number = bytes.length): ByteString {
  let text = "";
  for (let at = start; at < end; at += STEP) {
    text += String.fromCharCode.apply(null, bytes.subarray(at, Math.min(end, at + STEP)) as unknown as number[]);
  }
  return text;
}

export function fromText(text: string): ByteString {
  return isAscii(text) ? text : fromBytes(utf8(text));
}

export function toBytes(text: ByteString): Uint8Array {
  const bytes = new Uint8Array(text.length);
  writeString(bytes, 0, text);
  return bytes;
}

/** The longest field of a header. */
const MAX_FIELD = 155;
/** A plain array of each length: passing a `Uint8Array` as arguments makes the benchmark's small.tar.gz 3% slower. */
const codesByLength: number[][] = [];

/** A field that ends at its first NUL, if it has one. */
export function readString(block: Uint8Array, start: number, length: number): ByteString {
  let count = 0;
  while (count < length && block[start + count]) count++;
  if (count > MAX_FIELD) return fromBytes(block, start, start + count);
  codesByLength[count] ??= new Array(count).fill(0);
  const codes = codesByLength[count];
  for (let at = 0; at < count; at++) codes[at] = block[start + at];
  return String.fromCharCode.apply(null, codes);
}

/** Whether the field is exactly `text`, and that is ASCII. */
export function holdsAscii(block: Uint8Array, start: number, length: number, text: string): boolean {
  for (let at = 0; at < text.length; at++) {
    const byte = block[start + at];
    if (!byte || byte > 127 || byte !== text.charCodeAt(at)) return false;
  }
  return text.length < length && !block[start + text.length];
}

export function writeString(block: Uint8Array, start: number, text: ByteString): void {
  for (let i = 0; i < text.length; i++) block[start + i] = text.charCodeAt(i);
}
