import { checkLimit, HoldallError, limitExceeded, unsupported } from "../errors";
import { utf8 } from "../kit/bytes";
import { methodsOf } from "../kit/coding";
import type { Session } from "../session";
import type { Chunks } from "../types/bytes";
import type { ByteRange } from "../types/entry";
import type { FormatEntry, HasDecoder, SolidBlock } from "../types/format";
import type { Limits, ReadOptions } from "../types/options";
import type { BodyAccess } from "./access";
import { Body, type BodyHost, type BodySpec } from "./body";
import { ArchiveEntry, type EntryHost } from "./entry";
import type { Opening } from "./opening";
import { partOf, readPart } from "./part";

/** How much of a solid block is decoded, unasked, for the sake of a link's target. */
const CHEAP_SOLID_BYTES = 32 * 1024 * 1024;

/** Turns a format's records into entries and serves their bodies, under the limits, for readers and archives alike. */
export class Entries implements EntryHost, BodyHost {
  readonly session: Session;
  readonly limits: Limits;
  readonly decodeName: (bytes: Uint8Array) => string;
  #access: BodyAccess;
  #remote: boolean;
  #linkErrors = new WeakMap<ArchiveEntry, unknown>();
  #rawLinkTargets = new WeakMap<ArchiveEntry, Uint8Array>();
  /** The solid block of the latest entry, and how much content it has up to the end of that entry. */
  #block: SolidBlock | undefined;
  #blockBytes = 0;

  constructor({ session, context, random }: Opening, access: BodyAccess) {
    this.limits = context.limits;
    this.session = session;
    this.decodeName = context.decodeName;
    this.#access = access;
    this.#remote = random?.remote ?? false;
  }

  /** Makes the entry for a record, and checks it against the limits. Call it in stored order. */
  create(stored: FormatEntry, index: number): ArchiveEntry {
    const entry = new ArchiveEntry(stored, index, this);
    const { limits } = this;
    const pathLength = Math.max(entry.path.length, entry.linkTarget?.length ?? 0);
    if (index + 1 > limits.maxEntries) throw limitExceeded(limits, "maxEntries", "The number of entries");
    if (pathLength > limits.maxPathLength) throw limitExceeded(limits, "maxPathLength", "A path's length");
    const { block } = stored;
    if (block) {
      this.#blockBytes = (block === this.#block ? this.#blockBytes : 0) + (entry.size ?? 0);
      this.#block = block;
    }
    return entry;
  }

  /** Whether the entry just created is a symlink whose target is worth reading from its body now. */
  wantsLinkTarget(entry: ArchiveEntry): boolean {
    if (entry.type !== "symlink" || entry.linkTarget !== undefined) return false;
    const { readLinks, password } = this.session.options as ReadOptions;
    const wouldAsk = entry.encrypted && (password === undefined || typeof password === "function");
    return (
      readLinks ?? !(this.#remote || wouldAsk || (entry.storedEntry.block && this.#blockBytes > CHEAP_SOLID_BYTES))
    );
  }

  /** Fills in `linkTarget` from the body. If that fails, the error is kept for whoever reads the body; listing goes on. */
  async readLinkTarget(entry: ArchiveEntry): Promise<void> {
    try {
      const bytes = await entry.bytes();
      entry.linkTarget = this.decodeName(bytes);
      const encoded = utf8(entry.linkTarget);
      if (encoded.length !== bytes.length || encoded.some((byte, at) => byte !== bytes[at])) {
        // A copy, as a view would keep the whole chunk alive.
        this.#rawLinkTargets.set(entry, new Uint8Array(bytes));
      }
    } catch (error) {
      this.session.check();
      if (!(error instanceof HoldallError)) throw error;
      this.#linkErrors.set(entry, error);
    }
  }

  rawLinkTargetOf(entry: ArchiveEntry): Uint8Array | undefined {
    return this.#rawLinkTargets.get(entry);
  }

  readonly hasDecoder: HasDecoder = (name, method) => {
    const codec = this.session.options.registry.codecs.findLast((one) =>
      method === undefined ? one.id === name : methodsOf(one, name).includes(method),
    );
    return !!(codec?.decode ?? codec?.load);
  };

  bodyOf(entry: ArchiveEntry, raw: boolean, range?: ByteRange): Body {
    const size = entry.type === "file" && !raw ? entry.size : undefined;
    const part = range && partOf(range, size);
    return new Body({ entry, raw, part, size: part ? part.size : size }, this);
  }

  open({ entry, raw, part, size = 0 }: BodySpec, body: Body): Chunks | Uint8Array | undefined {
    const { session } = this;
    const isFile = entry.type === "file" && !raw;
    if (!isFile && this.#linkErrors.has(entry)) throw this.#linkErrors.get(entry);
    // A link whose target is known needs nothing from the input, so it can be read at any time.
    if (entry.linkTarget === undefined) this.#access.beforeOpen(entry, body);
    if (isFile) session.checkTotal(session.progress.bytes - this.#access.countedBytes(entry) + size);
    if (!part) return this.#content(entry, raw);
    return readPart(part, isFile ? entry.storedEntry : undefined, this.#content.bind(this, entry, raw), session);
  }

  #content(entry: ArchiveEntry, raw: boolean): Chunks | Uint8Array | undefined {
    const { type, storedEntry: stored } = entry;
    if (raw) {
      if (!stored.rawBody) throw unsupported("This format has no stored bytes for a single entry");
      return stored.rawBody();
    }
    if (type !== "file") {
      if (type !== "symlink") return undefined;
      if (entry.linkTarget !== undefined) return utf8(entry.linkTarget);
    }
    return stored.block ? this.#access.blocks.read(stored.block, entry.storedIndex) : stored.body?.();
  }

  count({ entry, raw, size }: BodySpec, length: number, previous: number): void {
    if (raw) return;
    if (entry.type === "symlink") {
      checkLimit(this.limits, "maxPathLength", length, "A link's length");
      return;
    }
    const added = this.#access.count(entry, length, previous);
    if (!added) return;
    const { session } = this;
    const { progress } = session;
    progress.bytes += added;
    progress.path = entry.path;
    progress.entryBytes = length;
    progress.entrySize = size;
    session.checkTotal(progress.bytes);
    session.report();
  }
}
