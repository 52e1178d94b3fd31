import type { MaybePromise } from "./bytes";
import type { CodecName, CodecOptions, FormatName, FormatOptions } from "./installed";
import type { SingleSource } from "./io";
import type { Registry } from "./provider";

/**
 * Bounds on what one input may cost. Passing one fails with LIMIT_EXCEEDED. `defaultLimits` has the usual values, and
 * the `limits` option changes any of them.
 */
export interface Limits {
  /** The most entries in one archive. */
  readonly maxEntries: number;
  /**
   * Bytes of memory, estimated, that a list of one archive's entries holds. Unless it is given, it follows
   * `maxEntries`: 4 GiB for the default, and about 87 MB for 10,000 entries.
   */
  readonly maxListSize?: number;
  /** The most bytes of content from one archive or stream. It counts what is really decoded, whatever headers say. */
  readonly maxTotalSize: number;
  /** The most bytes that `bytes()`, `text()`, `blob()`, `unpack()` or `decompress()` may gather in memory. */
  readonly maxBufferedSize: number;
  /** The greatest length of a path or a link's target. */
  readonly maxPathLength: number;
  /** The most bytes of metadata for one entry. */
  readonly maxHeaderSize: number;
  /** The most bytes that a decoder may take for its dictionary, window or model. */
  readonly maxDictionarySize: number;
  /** The most rounds of hashing that an archive may demand to turn a password into a key. */
  readonly maxKeyRounds: number;
  /** The most codecs around one another. A `.tar.gz` has one. */
  readonly maxCodecLayers: number;
}

/** A password as text, or as the exact bytes to use. */
export type Password = string | Uint8Array;

/** What a `PasswordFunction` is told about the password that is needed. */
export interface PasswordRequest {
  /** The encrypted entry, or `undefined` for encrypted headers and when writing. */
  readonly path: string | undefined;
  /** 1 at first, and higher after each wrong answer. */
  readonly attempt: number;
}

/** Asked only when a password is needed, and again after a wrong one. Answer `undefined` to give up. */
export type PasswordFunction = (request: PasswordRequest) => MaybePromise<Password | undefined>;

/** How far a call has come, as given to `onProgress`. A total is `undefined` while it is not known. */
export interface Progress {
  /** The entry being worked on. */
  readonly path: string | undefined;
  /** Uncompressed bytes of that entry so far. Holdall always gives it. */
  readonly entryBytes?: number;
  /** The uncompressed size of that entry. */
  readonly entrySize?: number | undefined;
  /** Entries reached so far. */
  readonly entries: number;
  /** The number of entries in all. */
  readonly totalEntries: number | undefined;
  /** Uncompressed bytes so far. */
  readonly bytes: number;
  /** The uncompressed size of all entries. */
  readonly totalBytes: number | undefined;
  /** Bytes of the archive itself read or written so far. */
  readonly archiveBytes: number;
  /** The size of the archive itself. */
  readonly archiveSize: number | undefined;
}

/** Something that was wrong or left out, but did not stop the call. It is given to `onWarning`. */
export interface Warning {
  /** A stable name for the kind of warning, such as `TRAILING_DATA`. */
  readonly code: string;
  /** A sentence for people, whose wording may change. */
  readonly message: string;
  /** The entry that it concerns, if any. */
  readonly path: string | undefined;
}

/** Settings that only one provider understands. Its package exports the type. */
export type ProviderOptions = Readonly<Record<string, unknown>>;

/** The options that every call takes. */
export interface Options {
  /** The formats and codecs to use. Make one with `createRegistry`. */
  readonly registry: Registry;
  /** Cancels the call, which then rejects with the signal's reason and closes what it opened. */
  readonly signal?: AbortSignal | undefined;
  /** Called now and then with how far the call has come. */
  readonly onProgress?: ((progress: Progress) => void) | undefined;
  /**
   * Called for each problem that does not stop the call, such as an entry that was left out. Without it, only a warning
   * about an unknown option is shown, once, on the console.
   */
  readonly onWarning?: ((warning: Warning) => void) | undefined;
  /** Changes some of the bounds on size, entries and memory. The rest stay as in `defaultLimits`. */
  readonly limits?: { readonly [Name in keyof Limits]?: number | undefined } | undefined;
  /** The password to decrypt or encrypt with, or a function that is asked when one is needed. */
  readonly password?: Password | PasswordFunction | undefined;
  /**
   * For names that the archive does not mark as Unicode: a label such as `"shift_jis"`, or a function. A writer stores
   * names in the code page of a label, where the format and the code page allow.
   */
  readonly encoding?: string | ((bytes: Uint8Array) => string) | undefined;
  /**
   * Roughly how many bytes to read from a source, or gather for a sink, at a time. The default is 256 KiB. It does not
   * set or bound the size of the chunks that you are given.
   */
  readonly bufferSize?: number | undefined;
  /** The most threads to use: by default the number of cores, up to 4. The output is the same for any number. */
  readonly concurrency?: number | undefined;
  /** A stream or source that you pass in stays open by default. With `false`, Holdall closes it when it is done. */
  readonly leaveOpen?: boolean | undefined;
  /** The archive's file name, where the source or sink has none. */
  readonly name?: string | undefined;
  /** Settings that only the format understands. Its package exports their type, such as `ZipOptions`. */
  readonly formatOptions?: FormatOptions | undefined;
  /** Settings that only the codec understands. Its package exports their type, such as `XzOptions`. */
  readonly codecOptions?: CodecOptions | undefined;
}

/** Options for reading an archive. */
export interface ReadOptions extends Options {
  /**
   * A format's id or extension, such as `"tar"` or `"tar.gz"`, which skips its detection. `"raw"`, or a codec's id such
   * as `"gzip"`, takes off one layer of compression, and gives what is inside as a single entry.
   */
  readonly format?: FormatName | undefined;
  /**
   * The id of the codec around the archive, such as `"brotli"`, or `"store"` for none. It skips detection of codecs.
   */
  readonly codec?: CodecName | undefined;
  /** Where a stream is given but random access is needed, copy it to scratch storage rather than fail. */
  readonly spool?: boolean | undefined;
  /** Read what is intact of a damaged archive, forward if its index is lost. The damage is still an error. */
  readonly salvage?: boolean | undefined;
  /**
   * Some formats store a symlink's target as its content. This says whether to read it to fill in `linkTarget`. By
   * default it is read where that is cheap and needs no password.
   */
  readonly readLinks?: boolean | undefined;
  /**
   * What `buildIndex` gave for this archive, as bytes or any other source. The archive then opens with no pass, and only
   * what is needed of it is read. It must have random access.
   */
  readonly index?: SingleSource | undefined;
}

/** Options for writing an archive. */
export interface WriteOptions extends Options {
  /** A format's id, an extension such as `"tar.gz"`, or a codec's id for a lone file. By default the name tells. */
  readonly format?: FormatName | undefined;
  /** For a format that compresses, the method of its entries; otherwise the codec around it. `"store"` is none. */
  readonly codec?: CodecName | undefined;
  /** The compression level. Each codec has its own range and default. */
  readonly level?: number | undefined;
  /** The archive's comment, for a format that can store one. */
  readonly comment?: string | undefined;
  /**
   * Keep the clock and the time zone out of the output, so that the same entries give the same bytes. Encrypted output
   * still differs each time.
   */
  readonly reproducible?: boolean | undefined;
  /** Cuts the archive into files of at most this many bytes: `.z01` to `.zip`, or else `.001` and so on. It needs a path. */
  readonly volumeSize?: number | undefined;
}
