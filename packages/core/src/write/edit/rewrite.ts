import { invalidUse, withPath } from "../../errors";
import { plainPath } from "../../paths";
import type { Archive } from "../../read/archive";
import { type ArchiveOrigin, OriginReader } from "../../read/origin";
import { storedEntryOf } from "../../read/stored-entry";
import type { Entry } from "../../types/entry";
import type { Format, FormatEntry, NewHeader, WriteContext } from "../../types/format";
import type { EntryName, KeptEntry, OriginalArchive } from "../../types/rewrite";
import type { SaveOptions } from "../edit";
import { type NewEntry, storablePath, typeOf, wasRead } from "../new-entry";
import type { CopyingWriter } from "./copying-writer";
import type { Item } from "./items";
import { warnOfConversion, warnOfExtras, warnOfOwners } from "./losses";
import { isRenamed, isUtf8Of, nameAt } from "./names";

/** An item, and what follows from its place among the others. */
interface Step extends Item {
  /** For a hard link, the first name of its file that is left. */
  readonly home: Item | undefined;
  /** Set if the format is offered the entry as it is stored. */
  kept?: KeptEntry;
}

/** The archive that an editor was made from. */
export interface Opened {
  readonly archive: Archive;
  readonly origin: ArchiveOrigin | undefined;
}

/** Finds each hard link's `home`, so that links follow a rename and survive a removal. */
function stepsOf(items: readonly Item[]): Step[] {
  const homes = new Map<Entry | undefined, Item>();
  return items.map((item) => {
    const content = item.added ? undefined : (item.holder ?? item.old);
    const home = homes.get(content);
    if (content && !home) homes.set(content, item);
    return { ...item, home };
  });
}

/** One call of `saveTo`: decides how each item reaches the new archive, and writes it. */
export class Rewrite {
  readonly #opened: Opened | undefined;
  readonly #given: SaveOptions;
  readonly #items: readonly Item[];
  #steps: Step[] = [];
  #format!: Format;
  #context!: WriteContext;
  /** The archive is saved in its own format. */
  #isSameFormat = false;
  /** The format also has `rewrites`, so it is told of the original. */
  #isFaithful = false;
  /** No option asks for the entries to be encoded again. */
  #mayCopy = false;
  /** The archive has encrypted entries, and added ones should be so too. */
  #wantsEncryption = false;
  #reader: OriginReader | undefined;

  constructor(items: readonly Item[], opened: Opened | undefined, given: SaveOptions) {
    this.#items = items;
    this.#opened = opened;
    this.#given = given;
  }

  /** Call this once the format is known, and before its writer is opened. */
  plan(format: Format, context: WriteContext): OriginalArchive | undefined {
    const { archive, origin } = this.#opened ?? {};
    const { codec, level, password, codecOptions, reproducible } = this.#given;
    this.#format = format;
    this.#context = context;
    this.#isSameFormat = format.id === archive?.format;
    this.#isFaithful = this.#isSameFormat && !!origin && !!format.rewrites;
    // Elsewhere these are for the codec around the archive, and do not concern its entries.
    const recodes = !this.#isFaithful || format.compresses ? [codec, level, password, codecOptions] : [];
    this.#mayCopy = this.#isSameFormat && !reproducible && recodes.every((one) => one === undefined);

    const moved = this.#leadingItems();
    this.#steps = stepsOf([...moved, ...this.#items.filter((item) => !moved.includes(item))]);
    if (!archive || !origin || !this.#isFaithful) return undefined;
    for (const step of this.#mayCopy ? this.#steps : []) {
      if (step.old && !step.added) step.kept = this.#keptOf(step, step.old);
    }
    const reader = new OriginReader(origin.opening, archive.codecs);
    this.#reader = reader;
    const kept = this.#steps.flatMap((step) => step.kept ?? []);
    return { archive: origin.stored, kept, read: (start, end) => reader.read(start, end) };
  }

  /** The items to move to the front. In an archive that was of this kind already, untouched ones keep their places. */
  #leadingItems(): Item[] {
    const format = this.#format;
    const leading = format.leadingPaths?.(this.#context.name) ?? [];
    const earlier = this.#isSameFormat ? format.leadingPaths?.(this.#opened?.origin?.opening.context.volumes.name) : [];
    const items = leading.flatMap((path) => this.#items.filter((item) => item.path === path));
    const isSettled = ({ old, path }: Item) => old && !isRenamed(old, path) && earlier?.includes(path);
    return items.every(isSettled) ? [] : items;
  }

  #nameOf({ old, path }: Item): EntryName {
    const name = nameAt(old as Entry, path, this.#format.storesRawNames);
    if (isRenamed(old as Entry, path)) this.#checkNewPath(path);
    return name;
  }

  #checkNewPath(path: string): void {
    try {
      if (!storablePath(path, this.#context)) throw invalidUse("An entry needs a path");
    } catch (error) {
      throw withPath(error, path);
    }
  }

  #keptOf(step: Step, old: Entry): KeptEntry | undefined {
    const { path, holder, home } = step;
    const renamed = isRenamed(old, path);
    if (renamed && !path) return undefined;
    const isLinkValid = !home || home.path === plainPath(old.linkTarget ?? "");
    return {
      stored: storedEntryOf(old) as FormatEntry,
      newName: renamed ? this.#nameOf(step) : undefined,
      holder: storedEntryOf(holder),
      newTarget: isLinkValid ? undefined : this.#nameOf(home),
      takesContent: !!holder && !home,
      body: () => (holder ?? old).chunks(),
    };
  }

  /** What a format with `rewrites` gets in the header, over what core makes of the entry. */
  #inherited(step: Step, target?: Item): Partial<NewHeader> | undefined {
    const { old, path, added } = step;
    if (!old || !this.#isFaithful) return undefined;
    const previous = { stored: storedEntryOf(old) as FormatEntry, renamed: isRenamed(old, path), replaced: !!added };
    const link = target && this.#nameOf(target);
    return { ...this.#nameOf(step), previous, ...(link && { linkTarget: link.path, rawLinkTarget: link.rawPath }) };
  }

  /** `old` as an entry to write at `path`. */
  async #restated(old: Entry, path: string): Promise<NewEntry> {
    const { type, size, mode, comment, mtime, uid, gid, user, group } = old;
    const staysPlain = this.#isSameFormat && this.#given.password === undefined && !old.encrypted && size !== 0;
    const isSymlink = type === "symlink";
    // A target that is stored as content may not have been read yet.
    const bytes = isSymlink ? (old.rawLinkTarget ?? (await old.bytes())) : undefined;
    const linkTarget = isSymlink ? (old.linkTarget ?? (await old.text())) : old.linkTarget;
    const keepsBytes = this.#isSameFormat && this.#format.storesRawNames;
    return {
      ...(this.#given.reproducible ? {} : { mtime, uid, gid, user, group, details: old.details }),
      ...{ path, type, size, mode, comment },
      data: type === "file" ? old : undefined,
      linkTarget,
      rawLinkTarget: keepsBytes && bytes && !isUtf8Of(bytes, linkTarget ?? "") ? bytes : undefined,
      device: "device" in old ? old.device : undefined,
      password: staysPlain ? null : undefined,
    };
  }

  #writeAdded(step: Step, added: NewEntry, writer: CopyingWriter): Promise<void> {
    const { old, path } = step;
    const type = typeOf(added);
    const entry = { ...added, path, type };
    // Spreading leaves behind the content and details of an entry that was read, and the bytes of a walked link.
    if (wasRead(added)) Object.assign(entry, { data: added.data ?? added, details: added.details });
    else Object.assign(entry, { rawLinkTarget: added.rawLinkTarget });
    if (old && (old.type === "hardlink" ? "file" : old.type) === type) {
      const owners = this.#given.reproducible ? [] : (["uid", "gid", "user", "group"] as const);
      for (const key of ["mode", "comment", ...owners] as const)
        Object.assign(entry, { [key]: added[key] ?? old[key] });
    }
    const isExposed = this.#context.password === undefined && added.password === undefined && type === "file";
    if (isExposed && this.#wantsEncryption) {
      this.#context.warn("NOT_ENCRYPTED", `${path}: It is stored in the clear, as no password was given`, path);
    }
    return writer.rewrite(entry, added.rawPath && !wasRead(added) ? undefined : this.#inherited(step));
  }

  async #writeOld(step: Step, old: Entry, writer: CopyingWriter): Promise<void> {
    const { path, holder, home, kept } = step;
    if (kept && (await writer.keep(kept, path))) return;
    if (!path && (!this.#isFaithful || isRenamed(old, path))) return;
    const content = holder ?? old;
    if (home && old.type === "hardlink" && !old.isCopy && writer.entryTypes.includes("hardlink")) {
      const link = { ...(await this.#restated(old, path)), linkTarget: home.path };
      return writer.rewrite(link, this.#inherited(step, home));
    }
    if (!writer.entryTypes.includes(content.type)) {
      return this.#context.warn("SKIPPED", `${path}: The ${writer.format} format cannot store a ${old.type}`, path);
    }
    if (home && old.type === "hardlink" && !old.isCopy) {
      this.#context.warn("DATA_DROPPED", `${path}: The hard link to ${home.path} becomes a copy`, path);
    }
    const stored = this.#mayCopy && !this.#isFaithful && !holder ? storedEntryOf(old) : undefined;
    if (stored && (await writer.copy(stored, path))) return;
    const origin = this.#opened?.origin;
    if (origin && !this.#isSameFormat) warnOfConversion(old, path, origin, this.#context.warn);
    await writer.rewrite(await this.#restated(content, path), this.#inherited(step));
  }

  async writeTo(writer: CopyingWriter): Promise<void> {
    const { archive, origin } = this.#opened ?? {};
    const { warn } = this.#context;
    const staysEncrypted = this.#given.password !== null && !!archive?.entries.some((entry) => entry.encrypted);
    this.#wantsEncryption = staysEncrypted && !!this.#format.encrypts;
    if (staysEncrypted && !this.#format.encrypts) {
      warn("NOT_ENCRYPTED", `The ${this.#format.id} format has no encryption, so the new archive is in the clear`);
    }
    if (origin) await warnOfExtras(origin, this.#isFaithful, warn);
    if (this.#format.dropsOwners && !this.#isSameFormat && !this.#given.reproducible) {
      warnOfOwners(
        this.#steps.map((step) => step.old),
        warn,
      );
    }
    for (const step of this.#steps) {
      if (step.added) await this.#writeAdded(step, step.added, writer);
      else if (step.old) await this.#writeOld(step, step.old, writer);
    }
  }

  async close(): Promise<void> {
    await this.#reader?.close();
  }
}
