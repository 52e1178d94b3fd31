import type { Stats } from "node:fs";
import { sep } from "node:path";
import type { MaybePromise } from "@holdall/core";
import { aboutFile, hasErrno } from "../disk-errors";
import { fs, IS_WINDOWS, lstat, temporaryName } from "../file-system";
import { moveOver, remove, removeTree } from "../replace";
import { Access, openRoot } from "./access";
import { Aliases } from "./aliases";
import { type Draft, filledDirectory, mayReplaceOld, type PlacingRules, type Refusal } from "./claims";
import { LinkGuard } from "./link-guard";
import { Naming, namesIn } from "./naming";
import { nameOf, parentOf, unsafePath } from "./paths";
import { Place, type Request } from "./place";
import { Transaction } from "./transaction";

export interface DestinationRules extends PlacingRules {
  /** Symbolic links must resolve inside. */
  readonly guardLinks: boolean;
  /** The caller's code runs between entries. */
  readonly callsOut: boolean;
}

/** Makes a file, link or directory at `location`, and fails if anything is there. */
export type Make<T> = (location: string) => T;

const MAX_NAME_BYTES = 255;

/**
 * The directory that is extracted into. Everything is made through here, by paths that `relativePath` gave: `Naming`
 * finds the name, and `Transaction` replaces what was there. Nothing is opened for writing but what has just been
 * created, and no path with a link in it is used.
 */
export class Destination {
  readonly root: Place;
  /** Whether any place has another name than it asked for. */
  hasRenamed = false;
  readonly #rules: DestinationRules;
  readonly #access: Access;
  readonly #aliases = new Aliases();
  readonly #naming: Naming;
  readonly #transaction: Transaction;
  readonly #guard: LinkGuard | undefined;
  /** By the path that was asked for. Several spellings may lead to one place. */
  readonly #directories = new Map<string, Place>();

  constructor(directory: string, rules: DestinationRules) {
    this.root = openRoot(directory);
    this.#rules = rules;
    this.#access = new Access(rules.callsOut);
    this.#naming = new Naming(rules, this.#aliases);
    this.#transaction = new Transaction({
      move: async (place, name) => {
        this.#access.verify(place);
        const to = (place.parent as Place).locate(name);
        await moveOver(place.location, to).catch((error) => Promise.reject(aboutFile(error, place.finalLocation)));
      },
      remove: async (place) => {
        this.#access.verify(place);
        await removeTree(place.location);
      },
    });
    this.#guard = rules.guardLinks ? new LinkGuard((path) => this.readLink(path), IS_WINDOWS) : undefined;
    this.#directories.set("", this.root);
  }

  /** How long a directory that was checked is taken to stay one. */
  get trustMs(): number {
    return this.#access.trustMs;
  }

  /** The directory that this extraction has made or entered for `path`. */
  directoryAt(path: string): Place | undefined {
    const directory = this.#directories.get(path);
    return directory?.state === "gone" ? undefined : directory;
  }

  /** Call just before making something in `directory` by other means. Throws if a link has taken a directory's place. */
  verify(directory: Place, entryPath: string): void {
    this.#access.verifyDirectory(directory, entryPath);
  }

  /** What is at `place` now, once the directories above it have been checked. */
  stat(place: Place): Stats | undefined {
    this.#access.verify(place);
    return lstat(place.location);
  }

  /** The target of the symbolic link that will be at `diskPath` after the commit, or `undefined` for anything else. */
  readLink(diskPath: string): string | undefined {
    try {
      const location = this.#locate(diskPath);
      return lstat(location)?.isSymbolicLink() ? fs.readlinkSync(location) : undefined;
    } catch (error) {
      if (hasErrno(error, "ENOTDIR", "EINVAL", "EILSEQ")) return undefined;
      if (!hasErrno(error, "ENAMETOOLONG")) throw error;
      if (diskPath.split("/").some((name) => Buffer.byteLength(name) > MAX_NAME_BYTES)) return undefined;
      throw unsafePath(diskPath, 'A link leads too deep to be checked; set links: "all" or "skip"');
    }
  }

  /** Where `diskPath` is now, which is under a temporary name if it leads to or through a staged place. */
  #locate(diskPath: string): string {
    const names = diskPath.split("/");
    let directory = this.root;
    while (!this.#transaction.isEmpty && names.length) {
      const found =
        directory.children?.get(names[0]) ??
        (lstat(directory.locate(names[0])) && this.#aliases.holderOf(directory, names[0], namesIn));
      if (!found || found === "unknown") break;
      directory = found;
      names.shift();
    }
    return names.length ? directory.locate(names.join(sep)) : directory.location;
  }

  /** Makes or enters a directory, and those above it. */
  async directory(request: Request, mode: number): Promise<Place | Refusal> {
    const known = this.directoryAt(request.path);
    if (known) return known;
    const draft = await this.create(request, (location) => fs.mkdirSync(location, mode));
    if ("made" in draft) await this.keep(draft);
    const { place } = draft;
    if (place?.kind !== "directory") return draft as Refusal;
    this.#directories.set(request.path, place);
    this.#access.trust(place);
    return place;
  }

  /** Makes the directories that an entry's path implies. */
  async #parentFor({ path, entryPath }: Request): Promise<Place | Refusal> {
    // A path that is too long for the system fails here, before thousands of directories are made for it.
    if (path.length > MAX_NAME_BYTES) {
      const lengths = path.split("/").map((name) => Math.min(Buffer.byteLength(name), MAX_NAME_BYTES) + 1);
      lstat(this.root.locate("/".repeat(lengths.reduce((sum, length) => sum + length, -1))));
    }
    let found: Place | Refusal = this.root;
    for (let end = path.indexOf("/"); end >= 0 && !("reason" in found); end = path.indexOf("/", end + 1)) {
      const step = path.slice(0, end);
      found =
        this.directoryAt(step) ??
        (await this.directory({ path: step, kind: "directory", entryPath, identity: undefined }, 0o777));
    }
    return "reason" in found ? { reason: found.reason } : found;
  }

  /** Has `make` create the thing: under its own name if that is free, and otherwise under a temporary one. */
  create<T>(request: Request, make: Make<T>, linkTarget?: string): MaybePromise<Draft<T> | Refusal> {
    const known = this.directoryAt(parentOf(request.path));
    if (known) return this.#draft(known, request, make, linkTarget);
    return this.#parentFor(request).then((parent) =>
      "reason" in parent ? parent : this.#draft(parent, request, make, linkTarget),
    );
  }

  #draft<T>(parent: Place, request: Request, make: Make<T>, linkTarget: string | undefined): Draft<T> | Refusal {
    const slot = this.#naming.find(parent, request, (place) => this.#make(place, make, linkTarget));
    if (!slot) return { reason: "invalid-name" };
    const { place } = slot;
    if (slot.holder === "nothing") return { place, made: slot.made, replaces: undefined };
    if (slot.holder === "shared") return { reason: "exists", place };
    if (slot.holder === "old" && !this.#mayReplace(place, slot.old)) return this.#leaveAlone(place, slot.old);
    const wasLink = slot.holder === "old" ? slot.old.isSymbolicLink() : slot.earlier.kind === "symlink";
    if (wasLink && linkTarget === undefined) this.#guard?.check(place.diskPath, undefined);
    // A link is drafted in its own directory, so it means the same under either name.
    place.temporaryName = temporaryName();
    return { place, made: this.#make(place, make, linkTarget), replaces: slot.holder === "old" ? "old" : slot.earlier };
  }

  #make<T>(place: Place, make: Make<T>, linkTarget: string | undefined): T {
    this.#access.verify(place);
    if (linkTarget !== undefined) this.#guard?.check(place.diskPath, linkTarget);
    try {
      if (!this.#rules.overwrite) return make(place.location);
      return this.#access.unlocking(place.parent as Place, () => make(place.location));
    } catch (error) {
      throw hasErrno(error, "EEXIST") ? error : aboutFile(error, place.finalLocation);
    }
  }

  #mayReplace(place: Place, old: Stats): boolean {
    const oldKind = old.isDirectory() ? "directory" : old.isSymbolicLink() ? "symlink" : "file";
    if (!mayReplaceOld(place, oldKind, this.#rules.overwrite)) return false;
    if (old.isDirectory() && fs.readdirSync(place.location).length) throw filledDirectory(place);
    return true;
  }

  /** The name counts as taken all the same, so that later entries are named as in the extraction that made it. */
  #leaveAlone(place: Place, old: Stats): Refusal {
    if (place.kind === "directory" && !old.isDirectory()) return { reason: "exists" };
    place.state = "old";
    place.size = old.size;
    this.#enter(place);
    return { reason: "exists", place };
  }

  #enter(place: Place): void {
    place.enter();
    this.hasRenamed ||= place.isRenamed;
    this.#aliases.note(place);
    this.#rules.onPlace(place);
  }

  /** Whether `path` is a directory with content, from this extraction or from before it. */
  hasFilledDirectory(path: string): boolean {
    const parent = this.directoryAt(parentOf(path));
    const known = this.directoryAt(path);
    if (known?.children?.size) return true;
    // Within a directory of this extraction's own making, all is known.
    if (parent?.isOurs) return false;
    try {
      const location = known?.location ?? this.#locate(path);
      return !!lstat(location)?.isDirectory() && fs.readdirSync(location).length > 0;
    } catch {
      return false;
    }
  }

  /** Accepts a draft that is complete. Await the result where there is one. */
  keep(draft: Draft<unknown>): Promise<void> | undefined {
    const { place, replaces } = draft;
    if (typeof replaces === "object") {
      return this.#transaction.supersede(replaces, place).then(
        () => this.#enter(place),
        (error) => this.discard(draft).then(() => Promise.reject(error)),
      );
    }
    if (replaces) this.#transaction.stage(place);
    this.#enter(place);
    return undefined;
  }

  /** Takes in a directory that was made ahead of its turn, under the name that it asks for. */
  adopt(request: Request): void {
    const place = this.#placeAsAsked(request);
    this.#directories.set(request.path, place);
    this.#enter(place);
  }

  /** Gives its place to a file that was made likewise, and has been counted. */
  recordFile(request: Request, size: number | undefined): Place {
    const place = this.#placeAsAsked(request);
    place.size = size;
    place.enter();
    this.#aliases.note(place);
    return place;
  }

  #placeAsAsked(request: Request): Place {
    return new Place(this.directoryAt(parentOf(request.path)), nameOf(request.path), request);
  }

  async discard({ place }: Draft<unknown>): Promise<void> {
    this.#access.verify(place);
    await remove(place.location);
  }

  /** Takes back a file or an empty directory of this extraction. Whatever it was to replace stays. */
  withdraw(place: Place): Promise<void> {
    return this.#transaction.withdraw(place);
  }

  commit(): Promise<void> {
    return this.#transaction.commit();
  }

  /** Leaves what was there before as it was, and gives the places that were dropped for that. */
  async rollBack(): Promise<Place[]> {
    const dropped = await this.#transaction.rollBack();
    if (dropped.length && this.#guard) await this.#removeEscapingLinks(this.#guard);
    return dropped;
  }

  /** Links were judged by what the commit would have left. If one now leads out, all go, as they may lean on it. */
  async #removeEscapingLinks(guard: LinkGuard): Promise<void> {
    const links = [...this.root.withDescendants()].filter((place) => place.kind === "symlink" && place.isOurs);
    try {
      for (const { diskPath } of links) guard.check(diskPath, this.readLink(diskPath));
    } catch {
      for (const link of links) await this.withdraw(link);
    }
  }

  /** Call last, whatever happened. */
  close(): void {
    this.#access.relock();
  }
}
