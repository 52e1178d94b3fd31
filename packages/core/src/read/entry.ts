import { limitExceeded, withPath } from "../errors";
import { utf8 } from "../kit/bytes";
import { decoderFor } from "../text/names";
import type { Bytes } from "../types/bytes";
import type { ByteRange, DeviceNumbers, EntryType, SparseRun } from "../types/entry";
import type { FormatEntry, HasDecoder } from "../types/format";
import type { Limits } from "../types/options";
import { Body, guardAllocation, toWebStream } from "./body";
import { partOf } from "./part";

/** The reader or archive that an entry belongs to. */
export interface EntryHost {
  readonly limits: Limits;
  readonly decodeName: (bytes: Uint8Array) => string;
  /** The bytes of a symlink's target, if that was read from its body and is not `linkTarget` in UTF-8. */
  rawLinkTargetOf(entry: ArchiveEntry): Uint8Array | undefined;
  readonly hasDecoder: HasDecoder;
  bodyOf(entry: ArchiveEntry, raw: boolean, range?: ByteRange): Body;
}

const NO_DETAILS = /* @__PURE__ */ Object.freeze({});

/** Put on the prototype, so that an entry without these fields still has them as `undefined`. */
const UNSET = {
  uid: undefined,
  gid: undefined,
  user: undefined,
  group: undefined,
  linkTarget: undefined,
  comment: undefined,
};

function withoutTrailingSlash(path: string): string {
  let end = path.length;
  while (path.charCodeAt(end - 1) === 47) end--;
  return end === path.length ? path : path.slice(0, end);
}

/** The one class behind `Entry`. An archive may hold millions, so rarely used fields stay with the format. */
export class ArchiveEntry {
  path: string;
  type: EntryType;
  size: number | undefined;
  compressedSize: number | undefined;
  mtime: Date | undefined;
  mode: number | undefined;
  encrypted: boolean;
  // These take room only where they are set.
  declare uid: number | undefined;
  declare gid: number | undefined;
  declare user: string | undefined;
  declare group: string | undefined;
  declare linkTarget: string | undefined;
  declare comment: string | undefined;
  declare isCopy?: boolean;
  declare device?: DeviceNumbers | undefined;
  declare sparse?: readonly SparseRun[];
  #stored: FormatEntry;
  #host: EntryHost;
  #index: number;

  constructor(stored: FormatEntry, index: number, host: EntryHost) {
    // Done on first use, as importing must have no side effects.
    if (!("uid" in this)) Object.assign(ArchiveEntry.prototype, UNSET);
    const { type, mtime, mode, sparse, uid, gid, user, group, linkTarget, comment } = stored;
    this.path = withoutTrailingSlash(stored.path);
    this.type = type;
    this.size = stored.size;
    this.compressedSize = stored.compressedSize;
    this.mtime = mtime && !Number.isNaN(mtime.getTime()) ? mtime : undefined;
    this.mode = mode === undefined ? undefined : mode & 0o7777;
    this.encrypted = stored.encrypted ?? false;
    if ((uid ?? gid) !== undefined) {
      this.uid = uid;
      this.gid = gid;
    }
    if ((user ?? group) !== undefined) {
      this.user = user;
      this.group = group;
    }
    if (linkTarget !== undefined) this.linkTarget = linkTarget;
    if (comment !== undefined) this.comment = comment;
    if (sparse) this.sparse = sparse;
    if (type === "hardlink") {
      this.isCopy = stored.isCopy ?? false;
      this.linkTarget ??= "";
    } else if (type === "character-device" || type === "block-device") this.device = stored.device;
    this.#stored = stored;
    this.#host = host;
    this.#index = index;
  }

  /** Not part of `Entry`: core's way back to the format's own record. */
  get storedEntry(): FormatEntry {
    return this.#stored;
  }

  /** Not part of `Entry`: its place in stored order, by which a revision names it. */
  get storedIndex(): number {
    return this.#index;
  }

  get canDecode(): boolean {
    return this.#stored.canDecode?.(this.#host.hasDecoder) ?? true;
  }

  get rawPath(): Uint8Array {
    return this.#stored.rawPath ?? utf8(this.#stored.path);
  }

  get rawLinkTarget(): Uint8Array | undefined {
    if (this.linkTarget === undefined) return undefined;
    return this.#host.rawLinkTargetOf(this) ?? this.#stored.rawLinkTarget ?? utf8(this.linkTarget);
  }

  get details(): Readonly<Record<string, unknown>> {
    return this.#stored.details ?? NO_DETAILS;
  }

  chunks(options?: ByteRange & { readonly raw?: boolean }): AsyncIterableIterator<Bytes> {
    return this.#host.bodyOf(this, options?.raw ?? false, options);
  }

  stream(range?: ByteRange): ReadableStream<Bytes> {
    return toWebStream(this.#host.bodyOf(this, false, range));
  }

  async bytes(range?: ByteRange): Promise<Bytes> {
    const { limits } = this.#host;
    const { size = 0 } = (range && partOf(range, this.size)) ?? this;
    if (size > limits.maxBufferedSize) {
      throw withPath(limitExceeded(limits, "maxBufferedSize", "The size to hold in memory"), this.path);
    }
    return Body.bytes(this.#host.bodyOf(this, false, range));
  }

  async blob(): Promise<Blob> {
    const bytes = await this.bytes();
    return guardAllocation(() => new Blob([bytes]));
  }

  async text(encoding?: string): Promise<string> {
    const isTarget = this.type === "symlink" && !encoding;
    if (isTarget && this.linkTarget !== undefined) return this.linkTarget;
    const decode = isTarget ? this.#host.decodeName : decoderFor(encoding ?? "utf-8");
    const bytes = await this.bytes();
    return guardAllocation(() => decode(bytes));
  }
}
