import { checkLimit, HoldallError, invalidUse, unsupported } from "../errors";
import { integerSetting } from "../kit/settings";
import { STORE } from "../lookup";
import { plainPath } from "../paths";
import type { MaybePromise } from "../types/bytes";
import type { DeviceNumbers, EntryType } from "../types/entry";
import type { Format, NewHeader, WriteContext } from "../types/format";
import type { SingleSource } from "../types/io";
import type { Password, ProviderOptions } from "../types/options";
import { codecId } from "./target";

/** Text is written as UTF-8. A function is called when the entry's turn comes, and what it gives is closed after. */
export type EntryData = string | SingleSource | (() => MaybePromise<string | SingleSource>);

/** An entry that was read is one too, and its own `data`. */
export interface NewEntry {
  /** Separated by `/`. A leading slash is dropped, and `..` is refused. */
  readonly path: string;
  readonly data?: EntryData | undefined;
  /** By default a directory if `path` ends in `/`, a symlink if there is a `linkTarget`, and otherwise a file. */
  readonly type?: EntryType | undefined;
  /** The length of a stream, where it is known. One that proves wrong is an error. */
  readonly size?: number | undefined;
  readonly mtime?: Date | undefined;
  readonly mode?: number | undefined;
  readonly linkTarget?: string | undefined;
  readonly uid?: number | undefined;
  readonly gid?: number | undefined;
  readonly user?: string | undefined;
  readonly group?: string | undefined;
  readonly device?: DeviceNumbers | undefined;
  readonly comment?: string | undefined;
  /** As on an entry that was read. A format stores what it knows of them, as tar does extended attributes. */
  readonly details?: Readonly<Record<string, unknown>> | undefined;
  readonly codec?: string | undefined;
  readonly level?: number | undefined;
  /** In place of the archive's; `null` leaves this entry plain. */
  readonly password?: Password | null | undefined;
  readonly formatOptions?: ProviderOptions | undefined;
  readonly codecOptions?: ProviderOptions | undefined;
}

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

export function storablePath(path: unknown, context: WriteContext): string {
  if (typeof path !== "string") throw invalidUse("An entry needs a path");
  checkLimit(context.limits, "maxPathLength", path.length, "A path's length");
  if (/(?:^|[\\/])\.\.(?:[\\/]|$)|\0/.test(path))
    throw new HoldallError("UNSAFE_PATH", "A path must not hold .. or NUL");
  return plainPath(path);
}

function merged(base: ProviderOptions, own: ProviderOptions | undefined): ProviderOptions {
  return own ? { ...base, ...own } : base;
}

/** Checks an entry and fills in its defaults. The archive's own root gives `undefined`, as it needs no entry. */
export function headerOf(entry: NewEntry, defaults: EntryDefaults): NewHeader | undefined {
  const { format, context } = defaults;
  const path = storablePath(entry.path, context);
  const type =
    entry.type ?? (entry.path.endsWith("/") ? "directory" : entry.linkTarget === undefined ? "file" : "symlink");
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
  return {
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
}
