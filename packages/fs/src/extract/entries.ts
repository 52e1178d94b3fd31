import { type Entry, type EntryInfo, HoldallError } from "@holdall/core";
import { IS_WINDOWS } from "../file-system";
import type { Extraction, Target } from "./extraction";
import { identityOf, identityOfEntry, textOf } from "./identity";
import type { Metadata } from "./metadata";
import { isAbsolute, parentOf, relativePath, unsafePath } from "./paths";
import type { Place } from "./place";
import type { Feed } from "./run";
import type { FileContent } from "./write-file";

/** Where the content of a file or symbolic link of the archive is to be had. */
interface Content {
  /** The place in reading order of the entry that holds it. */
  readonly index: number;
  /** `undefined` if that entry was not extracted. */
  place: Place | undefined;
}

/** A hard link that waits for content which was not extracted. */
interface Orphan {
  readonly target: Target;
  readonly content: Content;
  readonly metadata: Metadata;
  readonly isCopy: boolean;
}

type EntryTarget = Target & { readonly identity: string };
type HardLink = EntryInfo & { type: "hardlink" };

/** Takes an archive's entries in order and has `Extraction` make them, with each hard link led to its content. */
export class Entries {
  readonly #extraction: Extraction;
  readonly #feed: Feed;
  /** By identity. A later version of an entry takes the place of the earlier. */
  readonly #byIdentity = new Map<string, Content>();
  /** What is not yet in `#byIdentity`. Most archives have no links, and never need that index. */
  readonly #unindexed = { identities: [] as string[], contents: [] as Content[] };
  /** By the link's identity. */
  readonly #orphans = new Map<string, Orphan>();

  constructor(extraction: Extraction, feed: Feed) {
    this.#feed = feed;
    this.#extraction = extraction;
  }

  /** Where the latest entry of this path in the archive went. */
  placeOf(path: string): Place | undefined {
    return this.#contents.get(path)?.place;
  }

  #remember(identity: string, content: Content): void {
    this.#unindexed.identities.push(identity);
    this.#unindexed.contents.push(content);
  }

  get #contents(): ReadonlyMap<string, Content> {
    const index = this.#byIdentity;
    const { identities, contents } = this.#unindexed;
    identities.forEach((identity, at) => {
      index.set(identity, contents[at]);
      // A link's target may be stored in another encoding than the name that it means.
      const text = textOf(identity);
      if (text !== identity && !index.has(text)) index.set(text, contents[at]);
    });
    identities.length = contents.length = 0;
    return index;
  }

  #contentFor(link: HardLink): Content | undefined {
    const identity = identityOf(link.linkTarget, () => link.rawLinkTarget);
    return this.#contents.get(identity) ?? this.#contents.get(textOf(identity));
  }

  /** Whether any hard link waits for its content. */
  get hasOrphans(): boolean {
    return this.#orphans.size > 0;
  }

  /** Call for an entry that is left out, as a hard link that is wanted may need its content. */
  pass(entry: Entry, index: number): void {
    if (entry.type === "directory") return;
    const content = entry.type === "hardlink" ? this.#contentFor(entry) : { index, place: undefined };
    if (content) this.#remember(identityOfEntry(entry), content);
  }

  /** An entry that `isWanted` is left out because nothing is left of its path. */
  reportLeftOut(entry: Entry, isWanted: boolean): void {
    const { report, options } = this.#extraction;
    // A directory with nothing left of its path is the destination itself.
    if (!isWanted) report.skip(entry.path, "excluded");
    else if (entry.type !== "directory")
      report.skip(entry.path, options.strip || options.rename ? "excluded" : "invalid-name");
  }

  /** Call first for an entry that goes to `path`. It takes the place of a hard link of its name that is waiting. */
  targetFor(entry: Entry, path: string): EntryTarget {
    const identity = identityOfEntry(entry);
    if (this.#orphans.size) this.#orphans.delete(identity);
    return { path, entryPath: entry.path, identity };
  }

  /** Call for a file that was extracted by other means than `add`. */
  noteContent({ identity }: EntryTarget, index: number, place: Place): void {
    this.#remember(identity, { index, place });
  }

  /** Extracts `entry` to `path`, and gives its place if it has one now. `opened` stands in for a file's own content. */
  async add(entry: Entry, index: number, path: string, opened?: FileContent): Promise<Place | undefined> {
    const target = this.targetFor(entry, path);
    if (entry.type === "directory") return this.#extraction.directory(target, entry);
    if (entry.type === "hardlink") return this.#hardLink(entry, target);
    const content: Content = { index, place: undefined };
    this.#remember(target.identity, content);
    content.place = await this.#write(entry, target, opened);
    return content.place;
  }

  #write(entry: Entry, target: Target, opened?: FileContent): Promise<Place | undefined> | undefined {
    if (entry.type === "file") return this.#extraction.file(target, opened ?? this.#feed.contentOf(entry));
    return entry.type === "symlink" ? this.#symlink(entry, target) : this.#extraction.skip(target, "special");
  }

  async #symlink(entry: Entry, target: Target): Promise<Place | undefined> {
    const extraction = this.#extraction;
    if (!extraction.makesSymlinks) return extraction.skip(target, "link");
    return extraction.symlink(target, { target: entry.linkTarget ?? (await entry.text()), metadata: entry });
  }

  /** Only what the archive itself brought can be linked to, never another file that happens to be there. */
  async #hardLink(link: HardLink, target: EntryTarget): Promise<Place | undefined> {
    const content = this.#contentFor(link) ?? this.#contents.get(this.#checkedTarget(link));
    if (!content) return this.#extraction.skip(target, "missing-target");
    this.#remember(target.identity, content);
    const { place } = content;
    if (place && place.state !== "gone") {
      const linked = await this.#extraction.hardLink(target, place, link, link.isCopy);
      // This name keeps the content even if a later entry replaces the other.
      if (linked?.isOurs) this.#remember(target.identity, { index: content.index, place: linked });
      return linked;
    }
    const { mode, mtime, uid, gid, isCopy } = link;
    this.#extraction.report.remember(link.path);
    this.#orphans.set(target.identity, { target, content, metadata: { mode, mtime, uid, gid }, isCopy });
    return undefined;
  }

  /** A target that names no entry as it stands, with `..` applied. It is an attack if it leads out or through a link. */
  #checkedTarget({ path, linkTarget }: HardLink): string {
    try {
      const settled = relativePath(linkTarget, 0, IS_WINDOWS);
      if (this.#contents.has(settled)) return settled;
      let step = settled;
      while (step && !this.#extraction.isSymlink(step)) step = parentOf(step);
      if (!step && !isAbsolute(linkTarget)) return settled;
    } catch (error) {
      if (!(error instanceof HoldallError)) throw error;
    }
    throw unsafePath(path, `The hard link to ${linkTarget} leads out of the archive`);
  }

  /**
   * Call at the end. Hard links whose content was left out get it from a second pass, if `readAgain` can give one,
   * and are skipped otherwise.
   */
  async finishHardLinks(readAgain: Feed["readAgain"]): Promise<void> {
    const orphans = [...this.#orphans.values()].sort((a, b) => a.content.index - b.content.index);
    const reader = orphans.length ? await readAgain?.() : undefined;
    let entry: Entry | undefined;
    let index = -1;
    try {
      for (const orphan of orphans) {
        const isUnread = index < orphan.content.index;
        try {
          while (reader && index < orphan.content.index) {
            index++;
            entry = await reader.next();
          }
          await this.#adopt(orphan, isUnread ? entry : undefined);
        } catch (error) {
          this.#extraction.report.fail(error, orphan.target.entryPath);
        }
      }
    } finally {
      await reader?.close();
    }
  }

  /** The first link to some content becomes the file, from `holder`, and further ones link to that. */
  async #adopt({ target, content, metadata, isCopy }: Orphan, holder: Entry | undefined): Promise<void> {
    if (holder) content.place = await this.#write(holder, target);
    else if (content.place?.isOurs) await this.#extraction.hardLink(target, content.place, metadata, isCopy);
    else this.#extraction.skip(target, "missing-target");
  }
}
