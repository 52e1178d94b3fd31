import type { Stats } from "node:fs";
import { hasErrno } from "../disk-errors";
import { fs, IS_WINDOWS, lstat, temporaryName } from "../file-system";
import type { Aliases } from "./aliases";
import { Claims, type NamingRules, type Slot, shared } from "./claims";
import { numberedName, repairedName, windowsName } from "./names";
import { nameOf } from "./paths";
import { Place, type Request } from "./place";

/** exFAT's FUSE driver and Windows answer ENOENT for a name that they refuse. */
const REFUSALS = ["ENAMETOOLONG", "EINVAL", "EILSEQ", "ENOENT"];

/** `undefined` if the listing is refused. */
export function namesIn(directory: Place): string[] | undefined {
  try {
    return fs.readdirSync(directory.location);
  } catch (error) {
    if (hasErrno(error, "EACCES", "EPERM")) return undefined;
    throw error;
  }
}

function nameTooLong(): Error {
  return Object.assign(new Error("The name is too long"), { code: "ENAMETOOLONG" });
}

function rootOf(place: Place): Place {
  return place.parent ? rootOf(place.parent) : place;
}

/** Whether the disk takes a name of over 255 bytes and silently cuts it short, as Wine does. */
function cutsLongNames(directory: Place): boolean {
  // Wine cuts a name only if a character ends at byte 255 and none at 256, and refuses it otherwise.
  const probe = directory.locate(temporaryName().padEnd(30, "_") + "題".repeat(100));
  try {
    fs.closeSync(fs.openSync(probe, "wx"));
  } catch {
    return false;
  }
  try {
    return lstat(`${probe}x`) !== undefined;
  } finally {
    fs.unlinkSync(probe);
  }
}

/**
 * Gives each request a name that this disk accepts and that no other entry has. It asks the disk, by trying to make
 * the thing: a name that is refused is repaired, and one that belongs to another entry gets a number.
 */
export class Naming {
  readonly #claims: Claims;
  readonly #aliases: Aliases;
  #cutsLongNames: boolean | undefined;

  constructor(rules: NamingRules, aliases: Aliases) {
    this.#claims = new Claims(rules);
    this.#aliases = aliases;
  }

  /**
   * `attempt` must make the thing at its place's `location`, and fail if anything is there.
   * The result is `undefined` for a name that the disk refuses and the caller wants skipped.
   */
  find<T>(parent: Place, request: Request, attempt: (place: Place) => T): Slot<T, Stats> | undefined {
    const wanted = nameOf(request.path);
    // Windows does not refuse devices, streams and trailing dots, but gives them a meaning.
    let base = IS_WINDOWS ? windowsName(wanted) : wanted;
    if (base !== wanted && !this.#claims.mayRepair(request)) return undefined;
    let number = 1;
    let firstRefusal: unknown;
    for (let name = base; ; ) {
      try {
        const slot = this.#try(new Place(parent, name, request), attempt);
        if (slot && number > 1) this.#claims.noteNumber(parent, base, request, number);
        if (slot) return slot;
        number = number > 1 ? number + 1 : this.#claims.firstNumber(parent, base, request);
        name = numberedName(base, number);
      } catch (error) {
        if (!hasErrno(error, ...REFUSALS)) throw error;
        firstRefusal ??= error;
        const repaired = repairedName(name, hasErrno(error, "ENAMETOOLONG"));
        if (repaired === undefined) throw firstRefusal;
        if (name === wanted && !this.#claims.mayRepair(request)) return undefined;
        if (number === 1) base = repaired;
        name = repaired;
      }
    }
  }

  /** `undefined` if the name belongs to another entry. */
  #try<T>(place: Place, attempt: (place: Place) => T): Slot<T, Stats> | undefined {
    const parent = place.parent as Place;
    const earlier = parent.children?.get(place.name);
    if (earlier) {
      if (!this.#claims.replaces(place, earlier)) return shared(place, earlier);
      if (earlier.isOurs) return { holder: "earlier", place, earlier };
    }
    // No character takes more than three bytes for each unit of its length.
    if (place.name.length > 85 && Buffer.byteLength(place.name) > 255) {
      this.#cutsLongNames ??= cutsLongNames(rootOf(parent));
      if (this.#cutsLongNames) throw nameTooLong();
    }
    let stats: Stats | undefined;
    try {
      return { holder: "nothing", place, made: attempt(place) };
    } catch (error) {
      // Windows answers EISDIR or EPERM where a directory is in the way.
      stats = hasErrno(error, "EEXIST", "EISDIR", "EPERM") ? lstat(place.location) : undefined;
      if (!stats) throw error;
    }
    const alias = earlier ? undefined : this.#aliases.holderOf(parent, place.name, namesIn);
    if (!alias) return { holder: "old", place, old: stats };
    if (alias !== "unknown") return shared(place, alias);
    // On a disk that cuts long names, every number would lead to the same file, and the search would never end.
    if (lstat(parent.locate(place.name + temporaryName()))) throw nameTooLong();
    return undefined;
  }
}

/** Windows gives files a second name such as `LONGNA~1.TXT`, which depends on the order that they are made in. */
const SHORT_NAME = /~\d/;

/** Whether trying to make a file is enough to learn all that `Naming` would. */
export function isPlainName(name: string): boolean {
  if (name.length > 85 && Buffer.byteLength(name) > 255) return false;
  return !SHORT_NAME.test(name) && (!IS_WINDOWS || windowsName(name) === name);
}
