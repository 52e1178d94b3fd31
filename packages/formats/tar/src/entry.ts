import type { DeviceNumbers, EntryType, Header, ReadContext, SparseRun } from "@holdall/core";
import { matches } from "@holdall/core/kit";
import {
  DEVMAJOR,
  DEVMINOR,
  GID,
  GNAME,
  LINKNAME,
  MAGIC,
  MODE,
  MTIME,
  PREFIX,
  readNumber,
  TYPEFLAG,
  UID,
  UNAME,
} from "./block";
import { decimal, type FieldKey, forEachRecord, type PaxHeader, type PaxHeaders, SPARSE_PREFIX, timeOf } from "./pax";
import { type ByteString, holdsAscii, isAscii, readString, toBytes } from "./text";
import type { TarDetails } from "./types";

/** Entry types in the order of their flags, from "0". */
export const TYPES: readonly EntryType[] = [
  "file",
  "hardlink",
  "symlink",
  "character-device",
  "block-device",
  "directory",
  "fifo",
];

/** What the headers before an entry's own say about it. */
export class Extensions {
  readonly global: PaxHeaders;
  local: PaxHeaders | undefined;
  /** From GNU tar's headers of type `L` and `K`. */
  longName: ByteString | undefined;
  longLink: ByteString | undefined;

  constructor(global: PaxHeaders) {
    this.global = global;
  }

  /** The pax value in force for a key. */
  get(key: FieldKey): ByteString | undefined {
    return this.local?.fields.get(key) ?? (this.global.latest && this.global.fields.get(key));
  }
}

/** GNU tar's magic has a space where POSIX has the NUL, and other fields where POSIX has the prefix. */
export function isPosix(block: Uint8Array): boolean {
  return matches(block, "ustar\0", MAGIC);
}

/** star ends the prefix early, to make room for two times that end in spaces. */
export function isStar(block: Uint8Array): boolean {
  return matches(block, "tar\0", 508) || (!block[475] && block[487] === 0x20 && block[499] === 0x20);
}

/** An entry, from its header block and the extensions before it. It keeps no part of the input alive. */
export class TarHeader implements Header {
  readonly path: string;
  type: EntryType;
  size = 0;
  sparse: readonly SparseRun[] | undefined;
  linkTarget: string | undefined;
  readonly rawLinkTarget: Uint8Array | undefined;
  readonly rawPath: Uint8Array | undefined;
  readonly mtime: Date | undefined;
  readonly mode: number | undefined;
  readonly uid: number | undefined;
  readonly gid: number | undefined;
  readonly user: string | undefined;
  readonly group: string | undefined;
  readonly device: DeviceNumbers | undefined;
  readonly retainedSize: number;
  /** Where in the input the first of its headers starts, where its own block ends, and where its content ends. */
  start = 0;
  contentStart = 0;
  end = 0;
  dataOffset: number | undefined;
  readonly #atime: number;
  readonly #ctime: number;
  // Kept unparsed for `details`, which few callers read.
  readonly #globalRecords: PaxHeader | undefined;
  readonly #localRecords: PaxHeader | undefined;
  readonly #recordsAreUtf8: boolean;
  readonly #context: ReadContext;

  /** `extensions` may be left out where there are none. `previous` only saves reading the same owner again. */
  constructor(block: Uint8Array, extensions: Extensions | undefined, context: ReadContext, previous?: TarHeader) {
    this.#globalRecords = extensions?.global.latest;
    this.#localRecords = extensions?.local?.latest;
    this.#recordsAreUtf8 = extensions?.get("hdrcharset") !== "BINARY";
    this.#context = context;
    const hasMagic = matches(block, "ustar", MAGIC);
    const posix = hasMagic && !block[MAGIC + 5];
    const star = posix && isStar(block);
    const paxName = extensions?.get("GNU.sparse.name") || extensions?.get("path");
    let name = paxName || extensions?.longName;
    if (!name) {
      name = readString(block, 0, 100);
      if (posix && block[PREFIX]) name = `${readString(block, PREFIX, star ? 130 : 155)}/${name}`;
    }
    this.rawPath = isAscii(name) ? undefined : toBytes(name);
    this.path = this.rawPath ? this.#decode(name, paxName) : name;
    const endsInSlash = name[name.length - 1] === "/";

    // "D" is a directory of an incremental backup. POSIX has any unknown type read as a file.
    const type = block[TYPEFLAG] === 0x44 ? "directory" : (TYPES[block[TYPEFLAG] - 0x30] ?? "file");
    this.type = type === "file" && endsInSlash ? "directory" : type;
    if (type === "hardlink" || type === "symlink") {
      const paxLink = extensions?.get("linkpath");
      const target = paxLink || extensions?.longLink || readString(block, LINKNAME, 100);
      this.linkTarget = this.#decode(target, paxLink);
      if (!isAscii(target)) this.rawLinkTarget = toBytes(target);
    } else if (hasMagic && (type === "character-device" || type === "block-device")) {
      const major = numberOf(block, DEVMAJOR, extensions?.get("SCHILY.devmajor"));
      const minor = numberOf(block, DEVMINOR, extensions?.get("SCHILY.devminor"));
      if (major !== undefined && minor !== undefined) this.device = { major, minor };
    }

    const mode = readNumber(block, MODE, 8);
    // Mode 0000 is a mode like any other, but a field without a digit states none.
    const blank = mode === 0 && !block.subarray(MODE, UID).some((byte) => byte > 0x20);
    this.mode = mode >= 0 && !blank ? mode & 0o7777 : undefined;
    this.mtime = timeOf(extensions?.get("mtime"), readNumber(block, MTIME, 12));
    this.uid = numberOf(block, UID, extensions?.get("uid"));
    this.gid = numberOf(block, GID, extensions?.get("gid"));
    this.user = this.#owner(block, UNAME, extensions?.get("uname"), hasMagic, previous?.user);
    this.group = this.#owner(block, GNAME, extensions?.get("gname"), hasMagic, previous?.group);

    // Access and change times: star has them at the end of the prefix field, and GNU tar in its place.
    const times = star ? 476 : hasMagic && !posix ? PREFIX : 0;
    this.#atime = times && readNumber(block, times, 12);
    this.#ctime = times && readNumber(block, times + 12, 12);

    // Core counts a path without its trailing slashes, of which a long name may have any number.
    const nameSize = endsInSlash && name.endsWith("//") ? name.length : 0;
    this.retainedSize = (extensions?.local?.retainedSize ?? 0) + nameSize;
  }

  get hasRecords(): boolean {
    return !!(this.#globalRecords ?? this.#localRecords);
  }

  /** pax records are UTF-8 unless they say otherwise. All else is in the writer's own encoding. */
  #decode(text: ByteString, fromRecord: unknown): string {
    if (isAscii(text)) return text;
    return this.#context.decodeName(toBytes(text), !!fromRecord && this.#recordsAreUtf8);
  }

  #owner(
    block: Uint8Array,
    start: number,
    record: ByteString | undefined,
    hasMagic: boolean,
    likely = "",
  ): string | undefined {
    if (record === undefined && hasMagic && holdsAscii(block, start, 32, likely)) return likely || undefined;
    return this.#decode(record ?? (hasMagic ? readString(block, start, 32) : ""), record) || undefined;
  }

  get details(): TarDetails {
    const pax = new Map<string, string>();
    const xattrs = new Map<string, Uint8Array>();
    const text = (bytes: ByteString) => this.#decode(bytes, true);
    const add = (key: ByteString, value: ByteString) => {
      const [, vendor, name] = /^(SCHILY|LIBARCHIVE)\.xattr\.(.*)/s.exec(key) ?? [];
      if (vendor) {
        const bytes = vendor === "SCHILY" ? value : fromBase64(value);
        if (bytes !== undefined) xattrs.set(text(unescapeName(name)), toBytes(bytes));
      } else if (!value) pax.delete(text(key));
      else if (!key.startsWith(SPARSE_PREFIX)) pax.set(text(key), text(value));
    };
    forEachRecord(this.#globalRecords, add);
    forEachRecord(this.#localRecords, add);
    return {
      pax: Object.fromEntries(pax),
      xattrs: Object.fromEntries(xattrs),
      atime: timeOf(pax.get("atime"), this.#atime || NaN),
      ctime: timeOf(pax.get("ctime"), this.#ctime || NaN),
      dataOffset: this.dataOffset,
    };
  }
}

/** A malformed or negative number becomes `undefined`: no entry is refused over a field that is not essential. */
function numberOf(block: Uint8Array, start: number, record: string | undefined): number | undefined {
  const stated = record ? decimal(record) : -1;
  const value = stated >= 0 ? stated : readNumber(block, start, 8);
  return value >= 0 ? value : undefined;
}

function fromBase64(text: string): ByteString | undefined {
  try {
    return atob(text);
  } catch {
    return undefined;
  }
}

/** An attribute's name has at least "=" and "%" escaped as in a URL. */
function unescapeName(name: ByteString): ByteString {
  return name.replace(/%([\dA-F]{2})/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
}
