import type { EntryType } from "../types/entry";

const TYPE_BITS: Readonly<Record<EntryType, number>> = {
  file: 0o100000,
  hardlink: 0o100000,
  directory: 0o040000,
  symlink: 0o120000,
  fifo: 0o010000,
  "character-device": 0o020000,
  "block-device": 0o060000,
};

/** The type in a Unix `st_mode`, or `undefined` for none and for sockets. */
export function typeOfUnixMode(mode: number): EntryType | undefined {
  for (const type in TYPE_BITS) if (TYPE_BITS[type as EntryType] === (mode & 0o170000)) return type as EntryType;
  return undefined;
}

/** A Unix `st_mode` from a type and permissions. */
export function unixMode(type: EntryType, permissions: number): number {
  return TYPE_BITS[type] | (permissions & 0o7777);
}

/**
 * Converts an MS-DOS date (high 16 bits) and time (low 16 bits), which are in local time. A date of 0 gives
 * `undefined`.
 */
export function fromDosTime(stamp: number): Date | undefined {
  if (stamp >>> 16 === 0) return undefined;
  const year = 1980 + (stamp >>> 25);
  const month = (stamp >>> 21) & 15;
  return new Date(year, month - 1, (stamp >>> 16) & 31, (stamp >>> 11) & 31, (stamp >>> 5) & 63, (stamp & 31) * 2);
}

const FILETIME_OF_1970 = 116_444_736_000_000_000n;

/** Converts a Windows FILETIME, in units of 100 ns since 1601. 0 means that there is no time, and gives `undefined`. */
export function fromFileTime(ticks: bigint): Date | undefined {
  return ticks ? new Date(Number(ticks / 10_000n - FILETIME_OF_1970 / 10_000n)) : undefined;
}

/** Converts to a Windows FILETIME, in units of 100 ns since 1601. An earlier date gives 0. */
export function toFileTime(date: Date): bigint {
  const ticks = BigInt(date.getTime()) * 10_000n + FILETIME_OF_1970;
  return ticks < 0n ? 0n : ticks;
}
