import type { NewHeader } from "@holdall/core";
import { allocate, concat, unsupported } from "@holdall/core/kit";
import {
  BLOCK_SIZE,
  CHKSUM,
  checksumOf,
  DEVMAJOR,
  DEVMINOR,
  GID,
  GNAME,
  LINKNAME,
  MAGIC,
  MODE,
  MTIME,
  PREFIX,
  paddingOf,
  SIZE,
  TYPEFLAG,
  UID,
  UNAME,
} from "./block";
import { TYPES } from "./entry";
import { type FieldKey, formatRecord, type PaxHeaders } from "./pax";
import { type ByteString, fromBytes, fromText, isAscii, writeString } from "./text";
import type { TarDetails, TarOptions } from "./types";

export type Dialect = NonNullable<TarOptions["dialect"]>;

/** Records that would contradict the entry's own fields, as after a rename. */
const DERIVED_KEY = /^(path|linkpath|size|mtime|[ug]id|[ug]name|hdrcharset|GNU\..*|SCHILY\.dev(maj|min)or)$|^$|=/;

export interface Placing {
  /** The number of zeros to put first. */
  readonly lead: number;
  /** The result replaces an earlier one, so its length must not depend on the size. */
  readonly inPlace?: boolean | undefined;
  /** The global records in force, which the entry's own must override. */
  readonly globals?: PaxHeaders | undefined;
}

/** An entry's header and the extension headers that it needs. */
export function encodeInDialect(header: NewHeader, size: number, dialect: Dialect, placing: Placing): Uint8Array {
  return dialect === "v7" ? encodeV7(header, size, placing) : encodeHeaders(header, size, dialect, placing);
}

/** The header of Seventh Edition Unix, which ends after the link's name. A directory is known by its last slash too. */
function encodeV7(header: NewHeader, size: number, placing: Placing): Uint8Array {
  if (TYPES.indexOf(header.type) > 2 && header.type !== "directory") {
    throw unsupported(`The v7 dialect cannot store a ${header.type}; use the pax or gnu dialect`);
  }
  const bytes = encodeHeaders(header, size, "v7", placing);
  const block = bytes.subarray(placing.lead);
  block.fill(0, MAGIC);
  if (header.type === "file") block[TYPEFLAG] = 0;
  writeChecksum(block);
  return bytes;
}

/** The slash at which a long name can be split into a prefix of up to `room` bytes and 100 of name, or -1. */
export function splitAt(path: ByteString, room: number): number {
  const slash = path.length > 100 ? path.indexOf("/", Math.max(1, path.length - 101)) : -1;
  return slash > room || slash === path.length - 1 ? -1 : slash;
}

/** A header of type `x`, `L` or `K`, with its padded content. */
export function extensionHeader(flag: string, data: ByteString, dialect: Dialect): Uint8Array {
  const extension = new Uint8Array(BLOCK_SIZE + data.length + paddingOf(data.length));
  writeString(extension, 0, flag === "x" ? "PaxHeader" : "././@LongLink");
  writeNumber(extension, MODE, 8, 0o644);
  writeNumber(extension, UID, 8, 0);
  writeNumber(extension, GID, 8, 0);
  writeNumber(extension, SIZE, 12, data.length);
  writeNumber(extension, MTIME, 12, 0);
  seal(extension, flag, dialect);
  writeString(extension, BLOCK_SIZE, data);
  return extension;
}

/**
 * An entry's header and the extension headers it needs (POSIX pax, "ustar Interchange Format" and "pax Extended
 * Header").
 */
function encodeHeaders(header: NewHeader, size: number, dialect: Dialect, placing: Placing): Uint8Array {
  const { lead, inPlace, globals } = placing;
  const bytes = allocate(lead + BLOCK_SIZE);
  const block = bytes.subarray(lead);
  const extensions: [flag: string, data: ByteString][] = [];
  let records = "";
  let hasBinaryRecord = false;

  const isGlobal = (key: string) => dialect === "pax" && !!globals?.fields.has(key as FieldKey);
  const refuse = (key: string) =>
    unsupported(`The ${key} does not fit a ${dialect} header; use the pax or gnu dialect`);
  const isFixed = dialect === "ustar" || dialect === "v7";
  const putNumber = (key: string, start: number, length: number, value = 0) => {
    if (writeNumber(block, start, length, value) && (start === SIZE || !isGlobal(key))) return;
    if (isFixed) throw refuse(key);
    if (dialect === "pax" && !(inPlace && start === SIZE)) records += formatRecord(key, value);
  };
  const putName = (key: "path" | "linkpath", name: ByteString, field: ByteString = name) => {
    const [start, flag, isRaw] = key === "path" ? [0, "L", !!header.rawPath] : [LINKNAME, "K", !!header.rawLinkTarget];
    // V7 readers need the NUL after a name.
    const fits = field.length <= (dialect === "v7" ? 99 : 100);
    // A reader that only sees the cut name must not take a file for a directory.
    writeString(block, start, fits ? field : field.slice(0, 100).replace(/\/$/, ""));
    if (dialect === "pax") {
      // A record marks a name as UTF-8, so other bytes get one only for their length.
      if (!fits || isGlobal(key) || !(isRaw || isAscii(name))) records += formatRecord(key, name);
      hasBinaryRecord ||= isRaw && !fits;
    } else if (!fits) {
      if (isFixed) throw refuse(key);
      extensions.push([flag, `${name}\0`]);
    }
  };
  const putOwner = (key: string, start: number, text = "") => {
    const name = fromText(text);
    // Cut short, it could name someone else. The number still stands.
    if (name.length < 32) writeString(block, start, name);
    if (dialect === "pax" && (name.length >= 32 || name !== text || isGlobal(key))) records += formatRecord(key, name);
  };

  const { rawPath, linkTarget, rawLinkTarget } = header;
  const path = (rawPath ? fromBytes(rawPath) : fromText(header.path)) + (header.type === "directory" ? "/" : "");
  const slash = dialect === "gnu" || dialect === "v7" ? -1 : splitAt(path, 155);
  if (slash > 0) writeString(block, PREFIX, path.slice(0, slash));
  putName("path", path, path.slice(slash + 1));
  if (linkTarget) putName("linkpath", rawLinkTarget ? fromBytes(rawLinkTarget) : fromText(linkTarget));
  if (hasBinaryRecord) records = formatRecord("hdrcharset", "BINARY") + records;
  putNumber("mode", MODE, 8, header.mode & 0o7777);
  putNumber("uid", UID, 8, header.uid);
  putNumber("gid", GID, 8, header.gid);
  putNumber("size", SIZE, 12, size);
  putNumber("mtime", MTIME, 12, Math.floor(header.mtime.getTime() / 1000));
  putOwner("uname", UNAME, header.user);
  putOwner("gname", GNAME, header.group);
  putNumber("SCHILY.devmajor", DEVMAJOR, 8, header.device?.major);
  putNumber("SCHILY.devminor", DEVMINOR, 8, header.device?.minor);
  seal(block, `${TYPES.indexOf(header.type)}`, dialect);

  if (dialect === "pax" && header.details) records += detailRecords(header.details);
  if (records) extensions.push(["x", records]);
  if (!extensions.length) return bytes;
  const headers = extensions.reverse().map(([flag, data]) => extensionHeader(flag, data, dialect));
  return concat([bytes.subarray(0, lead), ...headers, block]);
}

export function detailRecords({ pax, xattrs }: Partial<TarDetails>): ByteString {
  let records = "";
  for (const [key, value] of Object.entries(pax ?? {})) {
    if (!DERIVED_KEY.test(key)) records += formatRecord(fromText(key), fromText(`${value}`));
  }
  for (const [name, value] of Object.entries(xattrs ?? {})) {
    const key = `SCHILY.xattr.${fromText(name).replace(/[%=]/g, encodeURIComponent)}`;
    records += formatRecord(key, ArrayBuffer.isView(value) ? fromBytes(value) : fromText(`${value}`));
  }
  return records;
}

/** Writes octal and gives `true` where that fits, else writes base-256. */
function writeNumber(block: Uint8Array, start: number, length: number, value: number): boolean {
  const octal = value >= 0 && value < (length === 12 ? 2 ** 33 : 2 ** 21);
  const radix = octal ? 8 : 256;
  let rest = value;
  for (let at = start + length - (octal ? 2 : 1); at >= start; at--) {
    block[at] = octal ? 0x30 | (rest & 7) : rest;
    rest = Math.floor(rest / radix);
  }
  if (!octal) block[start] |= 0x80;
  return octal;
}

function seal(block: Uint8Array, flag: string, dialect: Dialect): void {
  writeString(block, TYPEFLAG, flag);
  writeString(block, MAGIC, dialect === "gnu" ? "ustar  " : "ustar\x0000");
  writeChecksum(block);
}

/** Six digits, a NUL and a space. */
export function writeChecksum(block: Uint8Array): void {
  writeNumber(block, CHKSUM, 7, checksumOf(block));
  block[CHKSUM + 6] = 0;
  block[CHKSUM + 7] = 0x20;
}
