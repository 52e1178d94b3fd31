import type { ByteInput, ByteOutput, Chunks, MaybePromise, RandomAccessSource, Spool } from "./bytes";
import type { DecoderScript } from "./codec";
import type { DeviceNumbers, EntryRevision, EntryType, SparseRun } from "./entry";
import type { Options, Password, ProviderOptions } from "./options";
import type { Context, Probe, ProviderBase } from "./provider";
import type { KeptEntry, OriginalArchive, PreviousEntry } from "./rewrite";
import type { VolumeLayout } from "./volumes";

/** One entry's metadata. Fields may be getters: core reads `rawPath`, `rawLinkTarget` and `details` only on demand. */
export interface Header {
  /** Separated by `/`. Core removes a trailing slash. */
  readonly path: string;
  /** What kind of entry this is. */
  readonly type: EntryType;
  /** The name's bytes as stored. Leave it out where they are `path` in UTF-8. */
  readonly rawPath?: Uint8Array | undefined;
  /** The content's length in bytes. If a file's body has any other length, core reports an error. */
  readonly size?: number | undefined;
  /** The number of bytes that the content takes in the archive. */
  readonly compressedSize?: number | undefined;
  /** When the entry was last modified. */
  readonly mtime?: Date | undefined;
  /** Unix permission, set-id and sticky bits. */
  readonly mode?: number | undefined;
  /** The owner's numeric id. */
  readonly uid?: number | undefined;
  /** The group's numeric id. */
  readonly gid?: number | undefined;
  /** The owner's name. */
  readonly user?: string | undefined;
  /** The group's name. */
  readonly group?: string | undefined;
  /**
   * For a hard link, the path of an earlier entry. For a symlink, its target; leave it out if the target is stored as
   * the entry's body, and core reads it from there.
   */
  readonly linkTarget?: string | undefined;
  /** The bytes of `linkTarget` as stored. Leave it out where they are `linkTarget` in UTF-8. */
  readonly rawLinkTarget?: Uint8Array | undefined;
  /** For a hard link: it only shares its target's content, and is to be extracted as a file of its own. */
  readonly isCopy?: boolean | undefined;
  /** For a character or block device, its numbers. */
  readonly device?: DeviceNumbers | undefined;
  /** For a sparse file, the stored runs in ascending order. The body still yields the zeros between them. */
  readonly sparse?: readonly SparseRun[] | undefined;
  /** Whether reading the content needs a password. */
  readonly encrypted?: boolean | undefined;
  /** The entry's own comment. */
  readonly comment?: string | undefined;
  /** What only this format records. Callers get it unchanged, as `entry.details`. */
  readonly details?: Readonly<Record<string, unknown>> | undefined;
  /**
   * Bytes that this header keeps in memory besides the fields above, such as the records from which a `details` getter
   * is made. They count towards `limits.maxListSize`. If it is left out, a `details` that is no getter is measured.
   */
  readonly retainedSize?: number | undefined;
}

/** Whether a codec that decodes is registered. It takes the arguments of `context.codec` or of `context.codecFor`. */
export type HasDecoder = (idOrContainer: string, method?: number) => boolean;

/**
 * An entry as a format gives it to core: a header, and a way to its content. With no `body` or `block`, it is empty.
 */
export interface FormatEntry extends Header {
  /**
   * Gives the decoded content, and throws if its checksum is wrong. The caller may stop halfway. For an entry of a
   * `FormatReader`, it is called at most once. Small content that is already in memory may be returned whole.
   */
  body?(): Chunks | Uint8Array;
  /**
   * Set this if an array that `body` returns is not used again, where it fills its buffer. `entry.bytes()` then gives
   * it to the caller without a copy.
   */
  readonly bodyIsFresh?: boolean | undefined;
  /** In an archive, instead of `body`: the block that must be decoded from its start to reach this entry. */
  readonly block?: SolidBlock | undefined;
  /** The content as stored, still compressed and encrypted. */
  rawBody?(): Chunks;
  /**
   * Whether the content can be decoded, found without reading it. Core calls this only on demand, and takes the answer
   * to be yes if it is left out.
   */
  readonly canDecode?: ((hasDecoder: HasDecoder) => boolean) | undefined;
  /**
   * Gives random access to content that is stored uncompressed, so that a range or a nested archive is read in place.
   */
  slice?(): MaybePromise<RandomAccessSource | undefined>;
  /**
   * In an archive, says where a file's stored bytes lie, so that `extract` can read them on another thread. If anything
   * fails there, `body` is read instead.
   */
  extent?(): Extent | undefined;
}

/** One stretch of a source that holds all of an entry's content. */
export interface Extent {
  /** The function whose content this describes. The extent is not used if the entry's `body` is another one. */
  readonly body: () => Chunks | Uint8Array;
  /** Nor is it used unless this is the very source that core gave to `openArchive`. */
  readonly source: RandomAccessSource;
  /** Where the stored bytes start, or else their `header`. */
  readonly offset: number;
  /** The number of stored bytes. */
  readonly length: number;
  /** Set this if a header whose length is not yet known comes first. Use one object for all entries. */
  readonly header?: ExtentHeader | undefined;
  /** The position that the stored bytes must not reach past. */
  readonly limit?: number | undefined;
  /**
   * Gives the result of the codec's `decodeScript`, if it has one. Use one function for all entries of that codec, and
   * leave it out if the content is stored as it is.
   */
  readonly script?: (() => MaybePromise<DecoderScript | undefined>) | undefined;
  /** The CRC-32 that the content must have. */
  readonly crc32?: number | undefined;
}

/** The layout of a header that states its own length. Its numbers are little-endian. */
export interface ExtentHeader {
  /** The 32-bit number that it must start with. */
  readonly signature: number;
  /** The length of its fixed part. */
  readonly length: number;
  /** The offsets of the 16-bit fields that give the lengths of its further parts. */
  readonly lengthFields: readonly number[];
}

/** Entries that share one decoder. Core orders the reads so that each block is decoded once. */
export interface SolidBlock {
  /** Starts decoding at the beginning of the block. It may be called again, for another pass. */
  open(): MaybePromise<SolidCursor>;
}

/** One pass through a `SolidBlock`, which only moves forward. */
export interface SolidCursor {
  /**
   * The content of `entries[index]`. Each call has a higher index than the last, and the cursor passes over
   * what lies between, including the rest of an abandoned body. After an error the cursor is only closed.
   */
  body(index: number): Chunks;
  /** Frees the decoder. */
  close?(): MaybePromise<void>;
}

/** What a format's `openReader` gives: the entries one at a time, in stored order. */
export interface FormatReader {
  /** The next entry, or `undefined` at the end. It passes over what is left of the previous body. */
  next(): Promise<FormatEntry | undefined>;
  /** Set this if `revisions` may later correct the entries that `next` gives. */
  readonly provisional?: boolean | undefined;
  /** Corrections to earlier entries. Core reads them once `next` has reached the end. */
  readonly revisions?: readonly EntryRevision[] | undefined;
  /** The archive's comment, once it is known. */
  readonly comment?: string | undefined;
  /** Frees what the reader holds. It must not close the input. */
  close?(): MaybePromise<void>;
}

/** What a format's `openArchive` gives: all the entries, whose bodies can be read in any order and at once. */
export interface FormatArchive {
  /** Every entry, in stored order. */
  readonly entries: readonly FormatEntry[];
  /** Whether entries are compressed together, so that reading one may mean decoding those before it. */
  readonly solid?: boolean | undefined;
  /** The archive's comment. */
  readonly comment?: string | undefined;
  /**
   * Describes what the archive holds besides its entries, such as `"the 20 bytes before the archive"`. `edit` warns of
   * each, unless the format has `rewrites` and the archive is saved in it.
   */
  describeExtras?(): MaybePromise<readonly string[]>;
  /** Frees what the archive holds. It must not close the source. */
  close?(): MaybePromise<void>;
}

/** The other parts of a multi-volume archive. Core joins plain splits (`.001`) before a format sees them. */
export interface Volumes {
  /** The file name of the part that the caller gave, or of the first in a list. */
  readonly name: string | undefined;
  /**
   * The part called `name` beside that one, or else number `index` (from 0) of the caller's list.
   * Fails with MISSING_VOLUME, naming the part. Core closes what it opens.
   */
  open(index: number, name: string | undefined): Promise<RandomAccessSource>;
  /**
   * The file at `path`, separated by `/`, below the folder of the part called `name`. It is `undefined` if there is no
   * such file, the source has no folder, or the path could lead out of it. Core closes what it opens.
   */
  openCompanion?(path: string): Promise<RandomAccessSource | undefined>;
}

/** What a format is given both for reading and for writing. */
export interface FormatContext extends Context {
  /** The caller's `formatOptions`, unchecked. It is an empty object if there were none. */
  readonly formatOptions: ProviderOptions;
  /** Makes scratch storage. Core closes it with the archive, if the format has not. */
  createSpool(): Spool;
}

/** What a format's `openReader` and `openArchive` are given. */
export interface ReadContext extends FormatContext {
  /**
   * Opens the other parts of a multi-volume archive. If the caller gave a list, the format's input is all of them
   * joined.
   */
  readonly volumes: Volumes;
  /** The caller wants what is intact of a damaged archive: a reader may search on for the next header. */
  readonly salvage: boolean;
  /** Decodes a name or comment: as UTF-8 if `unicode` or if valid, else by the caller's encoding, else as cp437. */
  decodeName(bytes: Uint8Array, unicode?: boolean): string;
  /** The caller's `encoding` option, to pass to the kit's `passwordBytes`. For names, use `decodeName`. */
  readonly encoding: Options["encoding"];
  /**
   * The registered format with this id, ready to use, or MISSING_PROVIDER. It is for a format that holds another, as
   * RPM holds cpio. Core always gives it; a context built by hand may not.
   */
  format?(id: string): Promise<Format>;
  /**
   * Tries passwords until `attempt` gives something other than `undefined`: first those that worked before, then
   * the caller's. Fails with PASSWORD_REQUIRED or WRONG_PASSWORD. Calls take turns, so `attempt` must not call it.
   */
  unlock<T>(path: string | undefined, attempt: (password: Password) => MaybePromise<T | undefined>): Promise<T>;
  /**
   * Says that `input` stands just past the end of the archive. Core then warns of anything but zeros after it, and
   * adds `advice` to the message. `storedFormat` calls this for you.
   */
  readonly markEnd?: ((input: ByteInput, advice?: string) => void) | undefined;
  /**
   * Says that the next `length` bytes of `input` are all that `entry.body` reads, and that it passes them through
   * `decode`, if given. Core can then fetch them from a restart point, and index the archive. The call may advance
   * `input.position`, as reading the body would. `storedFormat` calls this for you.
   */
  readonly markContent?:
    | ((input: ByteInput, entry: FormatEntry, length: number, decode?: (stored: Chunks) => Chunks) => void)
    | undefined;
}

/** What a format's `openWriter` is given. */
export interface WriteContext extends FormatContext {
  /** The archive's comment, if the caller gave one. */
  readonly comment: string | undefined;
  /** The archive's password, where the caller gave one. */
  readonly password: Password | undefined;
  /** Nothing of the machine, such as its time zone, may show in the output. */
  readonly reproducible: boolean;
  /** The archive's file name. If the caller gave an extension as the `format`, it is that, with a dot before it. */
  readonly name?: string | undefined;
  /** For a format with `rewrites`: the archive of this format that `edit` is saving. */
  readonly original?: OriginalArchive | undefined;
  /** For a format with `volumeNames`: where the output is cut, if the caller gave a `volumeSize`. */
  readonly volumeLayout?: VolumeLayout | undefined;
}

/** An entry to write. Core has checked and normalised it, and filled in the archive's settings. */
export interface NewHeader extends Header {
  /** The modification time, or a default if the caller gave none. */
  readonly mtime: Date;
  /** The permissions, or a default for the entry's type if the caller gave none. */
  readonly mode: number;
  /** A codec's id, `"store"` for none, or `undefined` for the format's default. */
  readonly codec: string | undefined;
  /** The compression level, or `undefined` for the codec's default. */
  readonly level: number | undefined;
  /** The password to encrypt this entry with, or `undefined` for none. */
  readonly password: Password | undefined;
  /** The format's settings for this entry. */
  readonly formatOptions: ProviderOptions;
  /** The codec's settings for this entry. */
  readonly codecOptions: ProviderOptions;
  /**
   * For a format with `rewrites`: the entry of `context.original` that this one stands for. Unless it was renamed,
   * `path` is then as that archive has it, and not normalised.
   */
  readonly previous?: PreviousEntry | undefined;
  /** `rawPath` is `path` in the caller's `encoding`, so a format may store both. */
  readonly isPathEncoded?: boolean | undefined;
}

/**
 * The content to write, which is empty unless the entry is a file. It throws if its length is not the header's `size`.
 */
export interface NewBody extends Chunks {
  /** The whole content, where it is small and at hand. The format may keep it. */
  readonly bytes: Uint8Array | undefined;
}

/** What a format's `openWriter` gives. Core calls `add` for each entry, and then `finish` or `abort`. */
export interface FormatWriter {
  /** Called for one entry at a time. It may resolve before the entry is written, once the body is read. */
  add(header: NewHeader, body: NewBody): MaybePromise<void>;
  /** Copies an entry of an archive of this format as it is stored, under `path`. `false` if it cannot. */
  copy?(entry: FormatEntry, path: string): Promise<boolean>;
  /**
   * For a format with `rewrites`, in place of `copy`: writes an entry of `context.original` as it is stored, but for
   * its new name or link. If this gives `false`, core calls `add` with a header that has `previous`.
   */
  keep?(entry: KeptEntry): Promise<boolean>;
  /** Writes whatever is still waiting, so that a reader can have every entry so far. `writer.flush()` needs it. */
  flush?(): MaybePromise<void>;
  /** Writes whatever is still waiting, and the end of the archive. */
  finish(): MaybePromise<void>;
  /** Called instead of `finish`, or after it fails, to stop work that is under way. */
  abort?(): MaybePromise<void>;
}

/** What `defineFormat` takes: an `id`, a way to recognise the format, and the functions that read and write it. */
export interface FormatDefinition extends ProviderBase {
  /**
   * Like `detect`, but called only when no provider recognises the start of the input. It can look further, for a
   * self-extractor or a volume from the middle of a set.
   */
  search?(probe: Probe): MaybePromise<number>;
  /**
   * Set this to have `search` called inside a codec too, as for a compressed disc image. Every lone compressed file is
   * then decoded as far as `search` looks before its first byte is given, so keep that short.
   */
  readonly searchesInCodecs?: boolean;
  /**
   * Set this if `openArchive` sees more or costs less than `openReader`. Core then uses it whenever the source can
   * seek, except that a reader of a `joinable` format goes forward.
   */
  readonly indexed?: boolean;
  /**
   * Set this if archives may follow one another, each compressed or not and with zeros between, and count as one. Core
   * calls `openReader` for each that `detect` recognises. A reader must stop just past its archive's end, and cannot
   * have `revisions`.
   */
  readonly joinable?: boolean;
  /**
   * Set this if, once a body of `openReader` has given part of a chunk, nothing looks at the input before that chunk.
   * `extract` then lets a codec around the archive overwrite it.
   */
  readonly keepsNoChunks?: boolean;
  /**
   * Set this if the writer compresses each entry itself. Otherwise the caller's codec goes around the whole archive.
   */
  readonly compresses?: boolean;
  /** Set this if the writer can encrypt. Otherwise a password is refused. */
  readonly encrypts?: boolean;
  /**
   * The writer stores a header's `rawPath` and `rawLinkTarget`, which are set where a name is not UTF-8. Otherwise core
   * gives it only the text, and warns the caller.
   */
  readonly storesRawNames?: boolean;
  /** Set this if the writer stores no comments. Core then warns of each that is lost. */
  readonly dropsComments?: boolean;
  /** Set this if the writer stores no owners. Core then warns when a conversion loses them. */
  readonly dropsOwners?: boolean;
  /**
   * Set this if the writer can carry over what an archive of this format holds. It is then given `context.original`,
   * `header.previous` and calls of `keep`.
   */
  readonly rewrites?: boolean;
  /** The paths that must come first, in order, in an archive with this file name. `create` and `edit` put them there. */
  leadingPaths?(name: string | undefined): readonly string[];
  /**
   * For a writer that has volumes of its own: how to name those of the archive `name`. It is then given
   * `context.volumeLayout`. Without an answer, its output is cut into numbered parts.
   */
  volumeNames?(name: string): VolumeLayout["nameOf"] | undefined;
  /** The entry types that the writer can store. All, if left out. */
  readonly entryTypes?: readonly EntryType[];
  /** Starts one pass through the archive. Without it, the format needs a source that can seek. */
  openReader?(input: ByteInput, context: ReadContext): MaybePromise<FormatReader>;
  /** Lists the entries of a source that can seek. Without it, core gives random access by reading forward again. */
  openArchive?(source: RandomAccessSource, context: ReadContext): MaybePromise<FormatArchive>;
  /** Starts a new archive. Leave it out for a format that only reads. */
  openWriter?(output: ByteOutput, context: WriteContext): MaybePromise<FormatWriter>;
  /** For lazy loading. Core calls this when the format is first needed, and uses the format that it gives instead. */
  load?(): Promise<Format>;
}

/** An archive format, ready for a registry. Make one with `defineFormat`. */
export interface Format extends FormatDefinition {
  /** Tells a format from a codec. */
  readonly kind: "format";
}

/** The part of a format that detection and look-ups need. */
export type FormatManifest = Pick<
  FormatDefinition,
  "id" | "extensions" | "detect" | "search" | "searchesInCodecs" | "indexed" | "compresses" | "encrypts" | "entryTypes"
>;
