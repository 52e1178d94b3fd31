// How a reader and an archive differ in serving the bodies of their entries.
import { HoldallError } from "../errors";
import type { Session } from "../session";
import { type BlockReader, walkBlocks } from "./block-walker";
import type { Body } from "./body";
import type { ArchiveEntry } from "./entry";
import { SolidScheduler } from "./solid";

export interface BodyAccess {
  /** Serves the entries that lie in solid blocks. */
  readonly blocks: BlockReader;
  /** Called before a body is opened. It throws if the body cannot be had any more. */
  beforeOpen(entry: ArchiveEntry, body: Body): void;
  /** How many bytes of the entry count towards `maxTotalSize` already, when it is opened. */
  countedBytes(entry: ArchiveEntry): number;
  /** Notes that a body has grown from `previous` to `length` bytes, and returns how many of them are new to the total. */
  count(entry: ArchiveEntry, length: number, previous: number): number;
}

/** A reader's access: only the body of the current entry, and only once. */
export class ForwardAccess implements BodyAccess {
  readonly blocks: BlockReader;
  #current: ArchiveEntry | undefined;
  /** The body of `#current`, once it has been opened. */
  #body: Body | undefined;

  constructor(session: Session) {
    this.blocks = walkBlocks(session);
  }

  get current(): ArchiveEntry | undefined {
    return this.#current;
  }

  /** Whether the reader can move on without ending a body, or learning the current entry's sizes. */
  get isIdle(): boolean {
    return !this.#body?.isOpen && this.#current?.size !== undefined;
  }

  enter(entry: ArchiveEntry): void {
    this.#current = entry;
  }

  /** Moves past the current entry. If its body is still being read, that read fails. */
  leave(): Promise<void> | undefined {
    const body = this.#body;
    this.#current = undefined;
    this.#body = undefined;
    return body?.interrupt(passed);
  }

  beforeOpen(entry: ArchiveEntry, body: Body): void {
    if (entry !== this.#current) throw passed(entry);
    if (this.#body) throw misuse(entry, "This entry has already been read");
    this.#body = body;
  }

  countedBytes(): number {
    return 0;
  }

  count(_entry: ArchiveEntry, length: number, previous: number): number {
    return length - previous;
  }
}

function misuse({ path }: ArchiveEntry, problem: string): HoldallError {
  return new HoldallError("INVALID_USE", `${path}: ${problem}; for random access, use openArchive`, { path });
}

function passed(entry: ArchiveEntry): HoldallError {
  return misuse(entry, "The reader has moved past this entry");
}

/** An archive's access: any body, any number of times. Reading one again adds nothing to the total or the progress. */
export class RandomAccess implements BodyAccess {
  readonly blocks: BlockReader;
  #progress: Session["progress"];
  /** The furthest that each entry has been read, by its index. */
  #counted: number[] = [];

  constructor(session: Session) {
    this.blocks = new SolidScheduler(session);
    this.#progress = session.progress;
  }

  beforeOpen(): void {}

  countedBytes(entry: ArchiveEntry): number {
    return this.#counted[entry.storedIndex] ?? 0;
  }

  count(entry: ArchiveEntry, length: number): number {
    const index = entry.storedIndex;
    const counted = this.#counted[index] ?? 0;
    if (length <= counted) return 0;
    this.#counted[index] = length;
    if (!counted) this.#progress.entries++;
    return length - counted;
  }
}
