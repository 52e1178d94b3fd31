import type { EntryInfo } from "@holdall/core";
import { aboutFile, isBeyondDisk } from "../disk-errors";
import { fileTime, fs, IS_WINDOWS } from "../file-system";
import type { ExtractOptions } from "./options";
import type { Place } from "./place";
import type { Report } from "./report";

export type Metadata = Pick<EntryInfo, "mode" | "mtime" | "uid" | "gid">;

/** Some archivers store directories as 0644, which nobody could enter. */
function searchable(mode: number): number {
  return mode | ((mode & 0o444) >> 2);
}

/**
 * The permissions for a file, before the umask. Set-id and sticky bits are dropped. A mode of 0 may be a secret such
 * as /etc/shadow, or an archiver that set none, so the file is for its owner alone.
 */
export function fileMode(mode: number | undefined): number {
  return mode === undefined ? 0o666 : mode & 0o777 || 0o600;
}

export function directoryMode(mode: number | undefined): number {
  return searchable(fileMode(mode));
}

const REFUSED = {
  TIME_NOT_SET: "This disk refuses to set times; any others that it refuses are left out too",
  MODE_NOT_SET: "This disk refuses to set modes; any others that it refuses are left out too",
  OWNER_NOT_SET: "The owner could not be set",
};

/** Sets times, modes and owners. What the disk refuses is a warning. */
export class MetadataSetter {
  readonly #report: Report;
  readonly #setsOwners: boolean;
  readonly #setsTimes: boolean;
  readonly #setsModes: boolean;

  constructor(report: Report, { preserveOwner, preserveTimes = true, preserveModes = true }: ExtractOptions) {
    this.#report = report;
    this.#setsOwners = !!preserveOwner && !IS_WINDOWS;
    this.#setsTimes = preserveTimes;
    this.#setsModes = preserveModes;
  }

  /** The mode to go by, for an entry that has `mode`. */
  modeFor({ mode }: Metadata): number | undefined {
    return this.#setsModes ? mode : undefined;
  }

  /** The time to set, in milliseconds, for an entry that has `mtime`. */
  timeFor(mtime: Date | undefined): number | undefined {
    return this.#setsTimes ? mtime?.getTime() : undefined;
  }

  #refused(code: keyof typeof REFUSED, place: Place, error: unknown): void {
    if (!isBeyondDisk(error)) throw aboutFile(error, place.finalLocation);
    // A directory that was there may well be someone else's.
    if (!place.isOurs) return;
    if (code === "OWNER_NOT_SET") this.#report.warn(code, place.entryPath, REFUSED[code]);
    else this.#report.warnOnce(code, place.entryPath, REFUSED[code]);
  }

  /** With `fd`, the file is still open. A link is not followed. */
  setTime(place: Place, mtime: Date | undefined, fd?: number): void {
    const ms = this.timeFor(mtime);
    if (ms === undefined) return;
    const time = fileTime(ms);
    try {
      if (fd === undefined) fs.lutimesSync(place.location, time, time);
      else fs.futimesSync(fd, time, time);
    } catch (error) {
      this.#refused("TIME_NOT_SET", place, error);
    }
  }

  setOwner(place: Place, { uid, gid }: Metadata, fd?: number): void {
    if (!this.#setsOwners || (uid === undefined && gid === undefined)) return;
    try {
      if (fd === undefined) fs.lchownSync(place.location, uid ?? -1, gid ?? -1);
      else fs.fchownSync(fd, uid ?? -1, gid ?? -1);
    } catch (error) {
      this.#refused("OWNER_NOT_SET", place, error);
    }
  }

  /** Changes the mode of something that was made with the mode `present`, which shows what the umask allows. */
  setMode(place: Place, mode: number | undefined, present: number): void {
    if (!this.#setsModes) return;
    const allowed = searchable(present & 0o777);
    const wanted = place.kind === "directory" ? present & (0o7000 | directoryMode(mode)) : fileMode(mode) & allowed;
    try {
      if (wanted !== (present & 0o7777)) fs.chmodSync(place.location, wanted);
    } catch (error) {
      this.#refused("MODE_NOT_SET", place, error);
    }
  }
}
