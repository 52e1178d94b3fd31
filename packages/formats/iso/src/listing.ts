import type { FormatEntry, Header } from "@holdall/core";
import { breathe, checkLimit, concat, corrupt, utf8 } from "@holdall/core/kit";
import { type Extent, ExtentMap, sparseRunsOf, streamOf, wholeExtent } from "./extents";
import { EXTENT_SIZE, type Image } from "./image";
import type { IsoDetails, IsoFileSystem } from "./options";
import { decodeZisofs, type Zisofs } from "./zisofs";

/** A name, with its bytes where they are not the text in UTF-8. */
export interface Name {
  readonly text: string;
  readonly raw?: Uint8Array | undefined;
}

/** A directory that is being walked. */
export interface Directory {
  readonly path: Name;
  /** Where it is in the image, which tells it from every other. */
  readonly position: number;
  readonly parent: Directory | undefined;
}

/** What a file system knows of a file, whatever its name. */
export interface Inode extends Pick<Header, "type" | "mtime" | "mode" | "uid" | "gid" | "device"> {
  /** For a file, where its stored bytes are. */
  readonly extents?: readonly Extent[] | undefined;
  readonly zisofs?: Zisofs | undefined;
  /** For a symlink. */
  readonly target?: Name | undefined;
  /** Files with the same one are hard links to each other. */
  readonly identity?: string | number | undefined;
}

interface Item {
  entry: FormatEntry;
  readonly inode: Inode;
  /** Directories come first, and then files as they lie in the image, so that extraction reads forward. */
  readonly order: number;
}

/** How many times the image's size its files may add up to, if identical files are stored once. About deflate's limit. */
const MAX_SHARING = 1024;
/** The same for files that overlap without being identical. */
const MAX_OVERLAP = 2;
const SLASH = /* @__PURE__ */ Uint8Array.of(0x2f);

export const rootAt = (position: number): Directory => ({ path: { text: "" }, position, parent: undefined });

/** Makes a directory to walk, unless it is one of its own ancestors. */
export function enter(parent: Directory, path: Name, position: number): Directory {
  for (let above: Directory | undefined = parent; above; above = above.parent) {
    if (above.position === position) throw corrupt(`The directory ${path.text} contains itself`);
  }
  return { path, position, parent };
}

/** Collects the entries of one tree. */
export class Listing {
  readonly #image: Image;
  readonly #details: { readonly shown: IsoDetails; readonly hidden: IsoDetails };
  readonly #items: Item[] = [];
  readonly #removed = new Set<string>();
  #pathCount = 0;

  constructor(image: Image, fileSystem: IsoFileSystem, volumeName: string) {
    this.#image = image;
    const details = (hidden: boolean) => Object.freeze({ fileSystem, volumeName, hidden });
    this.#details = { shown: details(false), hidden: details(true) };
  }

  /** The path of a directory's member, counted against the limits. Call it once for each, as soon as its name is read. */
  pathOf({ path: above }: Directory, name: Name): Name {
    if (!name.text) throw corrupt(`An entry in ${above.text || "the root directory"} has no name`);
    // Mac OS allows a slash in a name.
    const own = name.text.replace(/[/\0]/g, "_");
    const text = above.text ? `${above.text}/${own}` : own;
    const { limits } = this.#image.context;
    checkLimit(limits, "maxPathLength", text.length, "A path's length");
    checkLimit(limits, "maxEntries", ++this.#pathCount, "The number of entries");
    this.#image.countMemory({ path: text, type: "file" });
    if (!above.raw && !name.raw) return { text };
    const ownBytes = name.raw?.map((byte) => (byte && byte !== SLASH[0] ? byte : 0x5f)) ?? utf8(own);
    const raw = above.text ? concat([above.raw ?? utf8(above.text), SLASH, ownBytes]) : ownBytes;
    this.#image.countMemory(raw.length);
    return { text, raw };
  }

  add(path: Name, inode: Inode, hidden: boolean): void {
    const { source, context } = this.#image;
    const { type, mtime, mode, uid, gid, device, target, zisofs, extents = [] } = inode;
    const storedSize = extents.reduce((sum, { length }) => sum + length, 0);
    const sparse = sparseRunsOf(extents);
    this.#image.countMemory((target?.text.length ?? 0) * 2);
    // Counted for each name, as the names of one file share its extents but not the work on them.
    if (extents.length > 1) this.#image.countMemory(extents.length * EXTENT_SIZE);
    const stored = () => new ExtentMap(extents).over(source);
    const rawBody = () => streamOf(source, extents, context.bufferSize);
    const entry: FormatEntry = {
      path: path.text,
      rawPath: path.raw,
      type,
      size: zisofs?.size ?? storedSize,
      compressedSize: sparse?.reduce((sum, { size }) => sum + size, 0) ?? storedSize,
      mtime,
      mode,
      uid,
      gid,
      device,
      sparse,
      linkTarget: target?.text,
      rawLinkTarget: target?.raw,
      details: hidden ? this.#details.hidden : this.#details.shown,
      retainedSize: extents.length * EXTENT_SIZE,
      body: zisofs ? () => decodeZisofs(stored(), zisofs, context) : rawBody,
      rawBody,
      slice: zisofs ? undefined : stored,
      extent: zisofs ? undefined : () => wholeExtent(source, extents, rawBody),
    };
    const position = extents.find((extent) => extent.position !== undefined)?.position;
    this.#items.push({ entry, inode, order: type === "directory" ? -1 : (position ?? 0) });
  }

  skipSocket({ text }: Name): void {
    this.#image.context.warn("SKIPPED", "A socket was left out", text);
  }

  /** Leaves out a directory that has been added, and has no members. */
  remove(path: Name): void {
    this.#removed.add(path.text);
  }

  /** Gives the entries in order, with the later names of a file as hard links. */
  async finish(): Promise<FormatEntry[]> {
    const items = this.#items.filter(({ entry }) => entry.type !== "directory" || !this.#removed.has(entry.path));
    items.sort((a, b) => a.order - b.order);
    const originals = new Map<string | number, FormatEntry>();
    const { size } = this.#image.source;
    let [allBytes, distinctBytes] = [0, 0];
    let previous: Item | undefined;
    for (const [index, item] of items.entries()) {
      if (index % 4096 === 4095) await breathe();
      const { entry, inode } = item;
      if (entry.type !== "file") continue;
      if (inode.identity !== undefined) {
        const original = originals.get(inode.identity);
        if (original) {
          item.entry = linkTo(original, entry);
          continue;
        }
        originals.set(inode.identity, entry);
      }
      // What lies past the end of a cut image is reported when it is read.
      let present = 0;
      for (const { position = size, length } of inode.extents ?? []) {
        present += Math.max(0, Math.min(length, size - position));
      }
      allBytes += present;
      if (item.order !== previous?.order || entry.size !== previous.entry.size) distinctBytes += present;
      previous = item;
    }
    if (distinctBytes > size * MAX_OVERLAP || allBytes > size * MAX_SHARING) {
      throw corrupt("The image's files overlap, and add up to far more than it holds");
    }
    return items.map(({ entry }) => entry);
  }
}

function linkTo(original: FormatEntry, { path, rawPath, mtime, mode, uid, gid, details }: FormatEntry): FormatEntry {
  const target = { linkTarget: original.path, rawLinkTarget: original.rawPath };
  return { path, rawPath, type: "hardlink", size: 0, mtime, mode, uid, gid, details, ...target };
}
