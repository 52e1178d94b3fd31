// The records of pax extended headers: POSIX.1-2017, the pax utility, "pax Extended Header".
import { corrupt } from "@holdall/core/kit";
import { type ByteString, fromBytes, toBytes } from "./text";

/** The keys that take the place of a header's fields. All others matter only to `details` and to sparse maps. */
const FIELD_KEYS = [
  "path",
  "mtime",
  "linkpath",
  "size",
  "uid",
  "gid",
  "uname",
  "gname",
  "hdrcharset",
  "GNU.sparse.name",
  "SCHILY.devmajor",
  "SCHILY.devminor",
] as const;

export type FieldKey = (typeof FIELD_KEYS)[number];

export const SPARSE_PREFIX = "GNU.sparse.";

/** A longer header is kept as bytes, which lie outside the JavaScript heap. A shorter one is smaller as a string. */
const MAX_STRING_LENGTH = 2048;
/** What a `PaxHeader` takes in memory besides its data, roughly. */
const HEADER_OVERHEAD = 64;

/** The furthest from 1970 that a `Date` can be, in milliseconds. */
const MAX_TIME = 8.64e15;

type RecordVisitor = (key: ByteString, value: ByteString) => void;

/** One extended header, unparsed, and those before it. Entries share the global ones that preceded them. */
export interface PaxHeader {
  readonly data: ByteString | Uint8Array;
  readonly previous: PaxHeader | undefined;
}

/** Gathers either the extended headers of one entry, or the global ones of an archive. */
export class PaxHeaders {
  /** The latest value of each key that has occurred. */
  readonly fields: Map<FieldKey, ByteString> = new Map();
  latest: PaxHeader | undefined;
  /** Bytes of memory that `latest` holds. */
  retainedSize = 0;
  hasSparseRecords = false;

  /** Checks and adds the content of one header. */
  add(bytes: Uint8Array): void {
    if (!bytes.length) return;
    const text = fromBytes(bytes);
    const isLong = text.length > MAX_STRING_LENGTH;
    parseRecords(text, (key, value) => {
      const field = FIELD_KEYS.find((known) => known === key);
      // A slice of `text` keeps all of it alive, so from a long one the value is copied.
      if (field) this.fields.set(field, isLong ? fromBytes(toBytes(value)) : value);
      this.hasSparseRecords ||= key.startsWith(SPARSE_PREFIX);
    });
    this.latest = { data: isLong ? new Uint8Array(bytes) : text, previous: this.latest };
    this.retainedSize += HEADER_OVERHEAD + bytes.length;
  }
}

/** Visits the records of `latest` and of the headers before it, in stored order. */
export function forEachRecord(latest: PaxHeader | undefined, visit: RecordVisitor): void {
  const contents: PaxHeader["data"][] = [];
  for (let header = latest; header; header = header.previous) contents.push(header.data);
  for (const data of contents.reverse()) parseRecords(typeof data === "string" ? data : fromBytes(data), visit);
}

/** Each record is "LENGTH key=value\n", and a value may hold any byte. */
export function parseRecords(text: ByteString, visit: RecordVisitor): void {
  // Some writers count NUL padding in the header's size.
  for (let at = 0; text.charCodeAt(at); ) {
    const space = text.indexOf(" ", at);
    const equals = text.indexOf("=", space);
    const end = at + decimal(text.slice(at, space));
    const terminated = text[end - 1] === "\n";
    if (!(at < space && space < equals && equals < end && (terminated || end === text.length))) {
      throw corrupt("A pax record in the tar archive is malformed");
    }
    visit(text.slice(space + 1, equals), text.slice(equals + 1, terminated ? end - 1 : end));
    at = end;
  }
}

export function formatRecord(key: ByteString, value: ByteString | number): ByteString {
  const rest = ` ${key}=${value}\n`;
  // The length counts its own digits, which may add one more.
  const estimate = rest.length + `${rest.length}`.length;
  return `${rest.length + `${estimate}`.length}${rest}`;
}

/** A whole number that is not negative, or NaN. */
export function decimal(text: string | undefined): number {
  const value = text && /^\d+$/.test(text) ? Number(text) : NaN;
  return Number.isSafeInteger(value) ? value : NaN;
}

/** A record's time, or where it is absent or malformed, the header's. */
export function timeOf(record: string | undefined, seconds: number): Date | undefined {
  const parts = record && /^(-?\d+)(?:\.(\d*))?$/.exec(record);
  const time = parts ? Number(parts[1] + `${parts[2] ?? ""}000`.slice(0, 3)) : seconds * 1000;
  return Math.abs(time) <= MAX_TIME ? new Date(time) : undefined;
}
