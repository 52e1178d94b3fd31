import type { DecoderScript, ExtentHeader } from "@holdall/core";

/** A thread keeps its decoder for as long as the `id` is the same. */
export interface Script extends DecoderScript {
  readonly id: number;
}

/** Files for one thread to write in order. It is mostly numbers, as objects take several times as long to post. */
export interface Batch {
  /** The archive's descriptor. */
  readonly fd: number;
  /** How long a directory that was checked is taken to stay one. */
  readonly trustMs: number;
  header: ExtentHeader | undefined;
  script: Script | undefined;
  /** Absolute paths, each ending in a separator. */
  readonly directories: string[];
  readonly names: string[];
  /** `FIELD_COUNT` for each name. */
  readonly fields: number[];
  /** In shared memory, so that it is known even of a thread that has died. */
  readonly state: Int32Array;
}

/** An index into `directories`. */
export const DIRECTORY = 0;
export const MODE = 1;
/** In milliseconds, or NaN if the time is not to be set. */
export const MTIME = 2;
export const SIZE = 3;
/** -1 if there is none. */
export const CRC = 4;
/** These three are as in `Extent`. */
export const OFFSET = 5;
export const LENGTH = 6;
export const LIMIT = 7;
/** 1 if the batch's `header` or `script` applies, and otherwise 0. */
export const HAS_HEADER = 8;
export const IS_CODED = 9;
export const FIELD_COUNT = 10;

/** In `state`: how many files exist. It is `COMPLETE`, or one more. */
export const CREATED = 0;
/** How many files are verified and closed. */
export const COMPLETE = 1;
/** The KiB written of a file that is not complete. */
export const WRITTEN_KIB = 2;
/** The main thread sets this to 1 to end the work. */
export const STOPPED = 3;

export function emptyBatch(fd: number, trustMs: number): Batch {
  const state = new Int32Array(new SharedArrayBuffer(16));
  return { fd, trustMs, header: undefined, script: undefined, directories: [], names: [], fields: [], state };
}

export function locationIn({ directories, names, fields }: Batch, file: number): string {
  return directories[fields[file * FIELD_COUNT + DIRECTORY]] + names[file];
}
