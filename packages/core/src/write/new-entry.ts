import { checkLimit, HoldallError, invalidUse, unsupported } from "../errors";
import { integerSetting } from "../kit/settings";
import { STORE } from "../lookup";
import { plainPath } from "../paths";
import type { MaybePromise } from "../types/bytes";
import type { DeviceNumbers, EntryBody, EntryType } from "../types/entry";
import type { Format, NewHeader, WriteContext } from "../types/format";
import type { CodecName, CodecOptions, FormatOptions } from "../types/installed";
import type { SingleSource } from "../types/io";
import type { Password, ProviderOptions } from "../types/options";
import { codecId } from "./target";

/** Text is written as UTF-8. A function is called when the entry's turn comes, and what it gives is closed after. */
export type EntryData = string | SingleSource | (() => MaybePromise<string | SingleSource>);

/** An entry to write. An entry that was read from another archive can be given as it is, and brings its own data. */
export interface NewEntry {
  /** Separated by `/`. A leading slash is dropped, and `..` is refused. */
  readonly path: string;
  /**
   * The bytes to store for a `path` that is not UTF-8. A format that has only Unicode names stores `path`, with a
   * warning. The `rawPath` of an entry that was read is not used, as it is in the encoding of its own archive.
   */
  readonly rawPath?: Uint8Array | undefined;
  /** A file's content: text, a source, or a function that gives either when the entry's turn comes. */
  readonly data?: EntryData | undefined;
  /** By default a directory if `path` ends in `/`, a symlink if there is a `linkTarget`, and otherwise a file. */
  readonly type?: EntryType | undefined;
  /** The length of a stream, where it is known. One that proves wrong is an error. */
  readonly size?: number | undefined;
  /** By default the present. */
  readonly mtime?: Date | undefined;
  /** By default 0o644 for a file and 0o755 for a directory. */
  readonly mode?: number | undefined;
  /** For a symlink, relative to the link; for a hard link, the path of an earlier entry. */
  readonly linkTarget?: string | undefined;
  /** The bytes to store for a `linkTarget` that is not UTF-8, as `rawPath` is for `path`. */
  readonly rawLinkTarget?: Uint8Array | undefined;
  readonly uid?: number | undefined;
  readonly gid?: number | undefined;
  readonly user?: string | undefined;
  readonly group?: string | undefined;
  readonly device?: DeviceNumbers | undefined;
  readonly comment?: string | undefined;
  /** As on an entry that was read. A format stores what it knows of them, as tar does extended attributes. */
  readonly details?: Readonly<Record<string, unknown>> | undefined;
  /** This entry's method, in place of the archive's, where the format compresses each entry. */
  readonly codec?: CodecName | undefined;
  readonly level?: number | undefined;
  /** In place of the archive's; `null` leaves this entry plain. */
  readonly password?: Password | null | undefined;
  /** Merged over the archive's. */
  readonly formatOptions?: FormatOptions | undefined;
  /** Merged over the archive's. */
  readonly codecOptions?: CodecOptions | undefined;
}

/** The archive's settings, for what an entry leaves out. */
export interface EntryDefaults {
  readonly format: Format;
  readonly context: WriteContext;
  readonly codec: string | undefined;
  readonly level: number | undefined;
  readonly mtime: Date;
}

export const ENTRY_TYPES: readonly EntryType[] = [
  "file",
  "directory",
  "symlink",
  "hardlink",
  "fifo",
  "character-device",
  "block-device",
];

/** Checks a path that is to be written, and drops its leading slash and its empty and `.` parts. */
export function storablePath(path: unknown, context: WriteContext): string {
  if (typeof path !== "string") throw invalidUse("An entry needs a path");
  checkLimit(context.limits, "maxPathLength", path.length, "A path's length");
  if (/(?:^|[\\/])\.\.(?:[\\/]|$)|\0/.test(path))
    throw new HoldallError("UNSAFE_PATH", "A path must not hold .. or NUL");
  return plainPath(path);
}

export function typeOf(entry: NewEntry): EntryType {
  return entry.type ?? (entry.path.endsWith("/") ? "directory" : entry.linkTarget === undefined ? "file" : "symlink");
}

/** Whether `entry` comes from a reader or an archive. */
export function wasRead(entry: NewEntry): entry is NewEntry & EntryBody {
  return "chunks" in entry;
}

/** Runs a rule for paths on bytes. It sees one character for each byte. */
function asText(bytes: Uint8Array, rule: (text: string) => string): Uint8Array {
  const text = Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
  return Uint8Array.from(rule(text), (character) => character.charCodeAt(0));
}

/** The caller's bytes for the names of `header`, checked as its text is, where the format can store them. */
function rawNamesOf(entry: NewEntry, header: NewHeader, { format, context }: EntryDefaults): Partial<NewHeader> {
  const { path, type, linkTarget } = header;
  if (!format.storesRawNames) {
    const problem = `The ${format.id} format stores names as Unicode, so the bytes of this one or its target change`;
    context.warn("RENAMED", `${path}: ${problem}`, path);
    return {};
  }
  const checked = (text: string) => {
    const storable = storablePath(text, context);
    if (!storable) throw invalidUse("An entry needs a path");
    return storable;
  };
  const target = linkTarget === undefined ? undefined : entry.rawLinkTarget;
  if (target && (!target.length || target.includes(0))) throw invalidUse("A link needs a linkTarget");
  return {
    rawPath: entry.rawPath && asText(entry.rawPath, checked),
    rawLinkTarget: target && type === "hardlink" ? asText(target, checked) : target,
  };
}

function merged(base: ProviderOptions, own: ProviderOptions | undefined): ProviderOptions {
  return own ? { ...base, ...own } : base;
}

/** Checks an entry and fills in its defaults. The archive's own root gives `undefined`, as it needs no entry. */
export function headerOf(entry: NewEntry, defaults: EntryDefaults): NewHeader | undefined {
  const { format, context } = defaults;
  const path = storablePath(entry.path, context);
  const type = typeOf(entry);
  if (!path) {
    if (type === "directory") return undefined;
    throw invalidUse("An entry needs a path");
  }
  if (!ENTRY_TYPES.includes(type)) throw invalidUse(`There is no entry type "${type}"`);
  if (format.entryTypes?.includes(type) === false) throw unsupported(`The ${format.id} format cannot store a ${type}`);
  const isLink = type === "symlink" || type === "hardlink";
  if (isLink && (!entry.linkTarget || entry.linkTarget.includes("\0"))) throw invalidUse("A link needs a linkTarget");
  const mtime = entry.mtime ?? defaults.mtime;
  if (!Number.isFinite(mtime.getTime?.())) throw invalidUse("mtime must be a valid Date");
  const codec = codecId(entry.codec);
  if (codec && codec !== STORE && !format.compresses)
    throw unsupported(`The ${format.id} format has no codec per entry`);
  const password = entry.password === undefined ? context.password : (entry.password ?? undefined);
  if (password !== undefined && !format.encrypts) throw unsupported(`The ${format.id} format cannot be encrypted`);
  const whole = (name: "size" | "mode" | "uid" | "gid") =>
    integerSetting(name, entry[name], 0, Number.MAX_SAFE_INTEGER, undefined);
  const header = {
    path,
    type,
    size: type === "file" ? whole("size") : 0,
    mtime,
    mode: (whole("mode") ?? (type === "directory" ? 0o755 : type === "symlink" ? 0o777 : 0o644)) & 0o7777,
    linkTarget: type === "hardlink" ? storablePath(entry.linkTarget, context) : isLink ? entry.linkTarget : undefined,
    uid: whole("uid"),
    gid: whole("gid"),
    user: entry.user,
    group: entry.group,
    device: entry.device,
    comment: entry.comment,
    details: entry.details,
    codec: codec ?? defaults.codec,
    level: entry.level ?? defaults.level,
    password,
    formatOptions: merged(context.formatOptions, entry.formatOptions),
    codecOptions: merged(context.codecOptions, entry.codecOptions),
  };
  const hasRawNames = !wasRead(entry) && (entry.rawPath ?? entry.rawLinkTarget);
  return hasRawNames ? { ...header, ...rawNamesOf(entry, header, defaults) } : header;
}
