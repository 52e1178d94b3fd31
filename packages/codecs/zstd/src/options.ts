import type { Context, KnownOptions } from "@holdall/core";
import { EMPTY, invalidUse } from "@holdall/core/kit";

/** The `codecOptions` of Zstandard. */
export type ZstdOptions = {
  /** A preset dictionary, for writing and reading: one from `zstd --train`, or any bytes. */
  readonly dictionary?: Uint8Array | undefined;
  /** How far back a match may lie, for writing: 1 KiB to 128 MiB, rounded down to a power of two. */
  readonly dictionarySize?: number | undefined;
  /** For writing: starts a new frame after this many bytes of input, so that a reader can seek there. */
  readonly restartInterval?: number | undefined;
};

export const ZSTD_OPTIONS: KnownOptions<ZstdOptions> = {
  dictionary: true,
  dictionarySize: true,
  restartInterval: true,
};

export const BAD_DICTIONARY = ["INVALID_USE", "codecOptions.dictionary is a damaged Zstandard dictionary"] as const;

export function dictionaryOf({ codecOptions: { dictionary = EMPTY } }: Context): Uint8Array {
  if (!ArrayBuffer.isView(dictionary)) throw invalidUse("codecOptions.dictionary must be a Uint8Array");
  return new Uint8Array(dictionary.buffer, dictionary.byteOffset, dictionary.byteLength);
}
