// The local header (APPNOTE 4.3.7) and the central header (4.3.12). The central one adds "version made by" after its
// signature; the offsets below count from "version needed", so that they serve for both:
//
//    0 version needed     6 DOS time and date    18 size            26 comment length (central only from here)
//    2 flags             10 CRC-32               22 name length     28 disk          32 external attributes
//    4 method            14 compressed size      24 extra length    30 internal      36 offset of the local header
//
// The name, the extra fields and the comment follow.
import type { EntryType, HasDecoder, Header, ReadContext } from "@holdall/core";
import { corrupt, typeOfUnixMode } from "@holdall/core/kit";
import {
  AES_EXTRA,
  DOS_DIRECTORY,
  ENCRYPTED,
  HAS_DESCRIPTOR,
  SATURATED,
  STORED,
  STRONG_ENCRYPTION,
  UNICODE_COMMENT_EXTRA,
  UNICODE_PATH_EXTRA,
  UTF8_NAME,
  WINZIP_AES,
  ZIP64_EXTRA,
} from "../fields";
import type { ZipDetails, ZipEncryption } from "../options";
import { u16, u32 } from "../signatures";
import { findExtra, modificationTime, ownerId, type Placement, unicodeText, widen } from "./extra-fields";

/** Roughly the memory of a header object besides its bytes, for `limits.maxListSize`. */
export const HEADER_OBJECT_SIZE = 256;
/** Unix, BeOS, macOS and AtheOS: the hosts that keep `st_mode` in the external attributes. */
const UNIX_HOSTS = [3, 16, 19, 30];
/** The `#at` of every local header, as one always starts its bytes. That of a central header is greater. */
const LOCAL = 4;

/** The length of the local header at `at`, with its name and extra fields. */
export function localLength(bytes: Uint8Array, at = 0): number {
  return 30 + u16(bytes, at + 26) + u16(bytes, at + 28);
}

/** The length of the central header at `at`, with its name, extra fields and comment. */
export function centralLength(bytes: Uint8Array, at = 0): number {
  return 46 + u16(bytes, at + 28) + u16(bytes, at + 30) + u16(bytes, at + 32);
}

/** A buffer of one or more headers. They share this object, so that each needs only one reference. */
export interface HeaderBytes {
  readonly bytes: Uint8Array;
  readonly context: ReadContext;
  /** The path that was last decoded, and where its header is. Core asks for a path a few times in a row, and keeps it. */
  latestPath?: string;
  latestAt?: number;
}

/** A local or central header. Its fields are parsed on demand from the buffer, as a directory may hold millions. */
export class ZipHeader<Holder extends HeaderBytes = HeaderBytes> implements Header {
  protected readonly holder: Holder;
  /** Where "version needed" is in the buffer. */
  readonly #at: number;
  readonly #extraAt: number;
  readonly #extraEnd: number;
  /** A path that was set, or that the caller's own decoder gave, which is not asked twice. */
  #path: string | undefined;
  /** Both sizes are `undefined` where a local header leaves them to a data descriptor. */
  size: number | undefined;
  compressedSize: number | undefined;
  /** Where the local header is. */
  offset = 0;

  constructor(holder: Holder, start: number) {
    const { bytes } = holder;
    const central = bytes[start + 2] === 1;
    const at = central ? start + 6 : LOCAL;
    this.holder = holder;
    this.#at = at;
    this.#extraAt = at + (central ? 40 : 26) + u16(bytes, at + 22);
    this.#extraEnd = this.#extraAt + u16(bytes, at + 24);
    if (!central && this.flags & HAS_DESCRIPTOR) return;
    const { size, compressedSize, offset } = this.stated;
    if (size > Number.MAX_SAFE_INTEGER || compressedSize > Number.MAX_SAFE_INTEGER) {
      throw corrupt("A ZIP header states an impossible size");
    }
    this.size = size;
    this.compressedSize = compressedSize;
    this.offset = offset;
  }

  /** The values in the header's own fields, even where its flags leave the sizes to a data descriptor. */
  get stated(): Placement {
    const { bytes } = this.holder;
    const at = this.#at;
    const size = u32(bytes, at + 18);
    const compressedSize = u32(bytes, at + 14);
    const offset = at > LOCAL ? u32(bytes, at + 36) : 0;
    const placement = { size, compressedSize, offset };
    if (size === SATURATED || compressedSize === SATURATED || offset === SATURATED) {
      widen(bytes, this.#extraAt, this.#extraEnd, placement, at === LOCAL);
    }
    return placement;
  }

  get context(): ReadContext {
    return this.holder.context;
  }

  #find(id: number, minLength = 0): number {
    return findExtra(this.holder.bytes, this.#extraAt, this.#extraEnd, id, minLength);
  }

  /** Decodes a name or comment, or rather its UTF-8 form in the extra field `id`, if that is there and current. */
  #text(id: number, raw: Uint8Array): string {
    const unicode = unicodeText(this.holder.bytes, this.#extraAt, this.#extraEnd, id, raw);
    if (unicode && unicode !== "stale") return this.context.decodeName(unicode, true);
    return this.holder.context.decodeName(raw, (this.flags & UTF8_NAME) > 0);
  }

  get retainedSize(): number {
    return this.#extraEnd - this.#at;
  }

  get versionNeeded(): number {
    return u16(this.holder.bytes, this.#at);
  }

  get versionMadeBy(): number | undefined {
    return this.#at > LOCAL ? u16(this.holder.bytes, this.#at - 2) : undefined;
  }

  get flags(): number {
    return u16(this.holder.bytes, this.#at + 2);
  }

  /** The method field as it is: 99 for an entry under AES, whose real method is `method`. */
  get storedMethod(): number {
    return u16(this.holder.bytes, this.#at + 4);
  }

  /**
   * Where the data of WinZip's AES field starts, or 0. It holds a version (2 bytes), "AE", a strength (1) and the
   * method (2).
   */
  get #aesAt(): number {
    return this.storedMethod === WINZIP_AES ? this.#find(AES_EXTRA, 7) : 0;
  }

  get method(): number {
    const method = u16(this.holder.bytes, this.#at + 4);
    return method === WINZIP_AES && this.#aesAt ? u16(this.holder.bytes, this.#aesAt + 5) : method;
  }

  get dosTime(): number {
    return u32(this.holder.bytes, this.#at + 6);
  }

  get crc(): number {
    return u32(this.holder.bytes, this.#at + 10);
  }

  /** AE-2 leaves the CRC out, and relies on its authentication code. */
  get hasCrc(): boolean {
    const at = this.#aesAt;
    return !at || !this.encrypted || u16(this.holder.bytes, at) !== 2;
  }

  /** The part of a split archive in which the entry starts, from 0. */
  get disk(): number {
    const { bytes } = this.holder;
    const disk = this.#at > LOCAL ? u16(bytes, this.#at + 28) : 0;
    if (disk < 0xffff) return disk;
    // It is the last of the Zip64 fields, and the only one of four bytes.
    const at = this.#find(ZIP64_EXTRA);
    const length = at && u16(bytes, at - 2);
    return length % 8 === 4 ? u32(bytes, at + length - 4) : 0;
  }

  get internalAttributes(): number {
    return this.#at > LOCAL ? u16(this.holder.bytes, this.#at + 30) : 0;
  }

  get externalAttributes(): number | undefined {
    return this.#at > LOCAL ? u32(this.holder.bytes, this.#at + 32) : undefined;
  }

  /** The header from its signature up to its name. */
  get fixedFields(): Uint8Array {
    const at = this.#at;
    return at > LOCAL ? this.holder.bytes.subarray(at - 6, at + 40) : this.holder.bytes.subarray(0, 30);
  }

  get rawPath(): Uint8Array {
    return this.holder.bytes.subarray(this.#at + (this.#at > LOCAL ? 40 : 26), this.#extraAt);
  }

  get extra(): Uint8Array {
    return this.holder.bytes.subarray(this.#extraAt, this.#extraEnd);
  }

  get rawComment(): Uint8Array {
    const start = this.#extraEnd;
    return this.holder.bytes.subarray(start, start + (this.#at > LOCAL ? u16(this.holder.bytes, this.#at + 26) : 0));
  }

  get path(): string {
    const { holder } = this;
    const known = this.#path ?? (holder.latestAt === this.#at ? holder.latestPath : undefined);
    if (known !== undefined) return known;
    // Decoded first: a double-byte character may end in the byte of a backslash.
    const name = this.#text(UNICODE_PATH_EXTRA, this.rawPath);
    const path = name.includes("\\") ? name.replaceAll("\\", "/") : name;
    if (typeof holder.context.encoding === "function") this.#path = path;
    holder.latestAt = this.#at;
    holder.latestPath = path;
    return path;
  }

  set path(path: string) {
    this.#path = path;
  }

  /** Whether a program changed the name, but left the Unicode path field of the old name in place. */
  get nameWasEdited(): boolean {
    if (!this.#find(UNICODE_PATH_EXTRA)) return false;
    return unicodeText(this.holder.bytes, this.#extraAt, this.#extraEnd, UNICODE_PATH_EXTRA, this.rawPath) === "stale";
  }

  get comment(): string | undefined {
    if (this.#at === LOCAL || !u16(this.holder.bytes, this.#at + 26)) return undefined;
    return this.#text(UNICODE_COMMENT_EXTRA, this.rawComment);
  }

  get #unixMode(): number {
    const { bytes } = this.holder;
    const at = this.#at;
    if (at === LOCAL || !UNIX_HOSTS.includes(bytes[at - 1])) return 0;
    const mode = u16(bytes, at + 34);
    // Some writers mean "no mode" by a -1 here.
    return mode === 0xffff ? 0 : mode;
  }

  get mode(): number | undefined {
    return this.#unixMode & 0o7777 || undefined;
  }

  /** Devices and FIFOs count as files: `zip -` records the mode of the pipe that it read the content from. */
  get type(): EntryType {
    const { path } = this;
    if (path[path.length - 1] === "/") return "directory";
    const mode = this.#unixMode;
    const type = mode & 0o070000 ? typeOfUnixMode(mode) : undefined;
    if (type === "symlink") return type;
    if (this.size !== 0) return "file";
    return type === "directory" || (this.externalAttributes ?? 0) & DOS_DIRECTORY ? "directory" : "file";
  }

  get mtime(): Date | undefined {
    return modificationTime(this.holder.bytes, this.#extraAt, this.#extraEnd, this.dosTime);
  }

  get uid(): number | undefined {
    return ownerId(this.holder.bytes, this.#extraAt, this.#extraEnd, "uid");
  }

  get gid(): number | undefined {
    return ownerId(this.holder.bytes, this.#extraAt, this.#extraEnd, "gid");
  }

  get encrypted(): boolean {
    return (this.flags & ENCRYPTED) > 0;
  }

  get encryption(): ZipDetails["encryption"] {
    if (!this.encrypted) return undefined;
    if (this.flags & STRONG_ENCRYPTION) return "strong";
    if (this.storedMethod !== WINZIP_AES) return "zipcrypto";
    const strength = this.#aesAt && this.holder.bytes[this.#aesAt + 4];
    return strength && strength < 4 ? (`aes-${64 + strength * 64}` as ZipEncryption) : "unknown";
  }

  canDecode(hasDecoder: HasDecoder): boolean {
    if (this.type === "directory" || (this.compressedSize === 0 && this.size === 0)) return true;
    const { encryption, method } = this;
    return encryption !== "strong" && encryption !== "unknown" && (method === STORED || hasDecoder("zip", method));
  }

  get details(): ZipDetails {
    return {
      method: this.method,
      flags: this.flags,
      crc32: this.hasCrc && (this.#at > LOCAL || !(this.flags & HAS_DESCRIPTOR)) ? this.crc : undefined,
      encryption: this.encryption,
      versionNeeded: this.versionNeeded,
      versionMadeBy: this.versionMadeBy,
      externalAttributes: this.externalAttributes,
      extraFields: this.extra,
    };
  }
}
