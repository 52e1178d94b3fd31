import { createContext } from "../context";
import { checkLimit, withPath } from "../errors";
import { listCounter } from "../kit/list-counter";
import { plainPath } from "../paths";
import { ignore } from "../session";
import type { Bytes, MaybePromise } from "../types/bytes";
import type { Entry, EntryInfo, EntryRevision } from "../types/entry";
import type { Source } from "../types/io";
import type { Limits, ReadOptions } from "../types/options";
import { Body } from "./body";
import { openReader, type Reader } from "./reader";

/** The options of `unpack`. */
export interface UnpackOptions extends ReadOptions {
  /** Called for each file and hard link. Answer `false` to leave it out. */
  readonly filter?: ((entry: EntryInfo) => MaybePromise<boolean>) | undefined;
}

/** The content of the file at `index` in reading order, which hard links share. */
interface Content {
  readonly index: number;
  bytes?: Bytes | undefined;
}

/** An entry that takes a path. With no `content` it is not a file, and only displaces an earlier one. */
interface Version {
  readonly entry: Entry;
  readonly content: Content | undefined;
}

/** Gathers the files of one archive in memory. */
class Gathering {
  readonly #options: UnpackOptions;
  readonly #limits: Limits;
  /** By place in reading order. Replaced versions stay, as a revision may delete or rename what replaced them. */
  readonly #versions = new Map<number, Version>();
  #held = 0;

  constructor(options: UnpackOptions) {
    this.#options = options;
    this.#limits = createContext(options).limits;
  }

  async #wants(entry: Entry): Promise<boolean> {
    const { filter } = this.#options;
    return !filter || filter(entry);
  }

  #checkRoom(size: number, path: string): void {
    try {
      checkLimit(this.#limits, "maxBufferedSize", this.#held + size, "The size to hold in memory");
    } catch (error) {
      throw withPath(error, path);
    }
  }

  async #load(entry: Entry): Promise<Bytes> {
    this.#checkRoom(entry.size ?? 0, entry.path);
    const bytes = await Body.bytes(entry.chunks() as Body, this.#held);
    this.#held += bytes.length;
    return bytes;
  }

  async readAll(reader: Reader): Promise<void> {
    const countKept = listCounter(this.#limits);
    const contents = new Map<string, Content | undefined>();
    for (let index = 0, entry = await reader.next(); entry; index++, entry = await reader.next()) {
      countKept(entry);
      let content: Content | undefined;
      if (entry.type === "file") content = { index };
      else if (entry.type === "hardlink") {
        const target = plainPath(entry.linkTarget);
        // No entry has the index -1, so a link to nothing never gets content.
        content = contents.has(target) ? contents.get(target) : { index: -1 };
      }
      contents.set(plainPath(entry.path), content);
      if (content && !(await this.#wants(entry))) continue;
      if (content?.index === index) content.bytes = await this.#load(entry);
      this.#versions.set(index, { entry, content });
    }
    for (const revision of reader.revisions) await this.#revise(revision);
  }

  async #revise({ index, deleted, ...changes }: EntryRevision): Promise<void> {
    const version = this.#versions.get(index);
    if (!version) return;
    const { entry, content } = version;
    Object.assign(entry, Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined)));
    if (deleted) this.#versions.delete(index);
    else if (changes.type && changes.type !== "file") this.#versions.set(index, { entry, content: undefined });
    else if (content && changes.path !== undefined && !(await this.#wants(entry))) this.#versions.delete(index);
  }

  /** Reads the content that wanted hard links share with files that were left out. */
  async readMissing(readAgain: () => Promise<Reader>): Promise<void> {
    const missing = new Map<number, Content>();
    for (const { content } of this.#versions.values()) {
      if (content && !content.bytes && content.index >= 0) missing.set(content.index, content);
    }
    if (!missing.size) return;
    const reader = await readAgain();
    try {
      for (let index = 0; missing.size; index++) {
        const entry = await reader.next();
        if (!entry) break;
        const content = missing.get(index);
        if (content) content.bytes = await this.#load(entry);
        missing.delete(index);
      }
    } finally {
      await reader.close();
    }
  }

  result(): Map<string, Bytes> {
    const latest = new Map<string, Content | undefined>();
    for (const { entry, content } of this.#versions.values()) latest.set(plainPath(entry.path), content);
    const files = new Map<string, Bytes>();
    const given = new Set<Content>();
    for (const [path, content] of latest) {
      if (!content) continue;
      const { bytes } = content;
      if (!bytes) {
        this.#options.onWarning?.({ code: "SKIPPED", message: `${path}: The link's target could not be read`, path });
      } else if (given.has(content)) {
        // Each name has its own array, so that changing or transferring one leaves the others.
        this.#checkRoom(bytes.length, path);
        this.#held += bytes.length;
        files.set(path, bytes.slice());
      } else files.set(path, bytes);
      given.add(content);
    }
    return files;
  }
}

/**
 * Reads an archive's files into memory, as a map from path to content. `limits.maxBufferedSize` bounds the total. The
 * paths have no leading `./` or `/`, but may hold `..`: they are not safe to use as file names.
 */
export async function unpack(source: Source, options: UnpackOptions): Promise<Map<string, Bytes>> {
  const gathering = new Gathering(options);
  const readOptions = { spool: true, readLinks: false, ...options };
  const reader = await openReader(source, readOptions);
  try {
    await gathering.readAll(reader);
  } finally {
    await reader.close();
  }
  const isClosed = options.leaveOpen === false && [source].flat().some((one) => "close" in Object(one));
  if (reader.seekable && !isClosed) {
    await gathering.readMissing(() => openReader(source, { ...readOptions, onProgress: undefined, onWarning: ignore }));
  }
  return gathering.result();
}
