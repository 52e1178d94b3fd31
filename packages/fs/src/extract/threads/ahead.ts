import { breathe } from "@holdall/core/kit";
import type { OpenFile } from "../../file-source";
import type { DiskExtraction } from "../disk-extraction";
import type { Entries } from "../entries";
import { requestFor, type Shortcut } from "../extraction";
import { identityOfEntry } from "../identity";
import type { Selection } from "../selection";
import { COMPLETE, CREATED, locationIn, WRITTEN_KIB } from "./batch";
import { Crew } from "./crew";
import { type Plan, Planner, type Step } from "./planner";
import type { Preview } from "./preview";
import { removeAll } from "./remove-all";
import { ENTRIES_AHEAD, FILE_WORK, MIN_WORK, WORKER_WORK } from "./workload";

/** Each failure wastes the work that was done ahead. After so many, the rest goes the plain way. */
const MAX_FAILURES = 3;
/** The most entries that go the plain way between two tries, where nothing can be done ahead. */
const LONGEST_REST = 255;

export interface Parts {
  readonly preview: Preview;
  readonly file: OpenFile;
  readonly selection: Selection;
  readonly extraction: DiskExtraction;
  readonly entries: Entries;
}

/** Gives `undefined` where threads cannot do the work, or would not pay. */
export function workAhead(parts: Parts): Shortcut | undefined {
  const { preview, selection } = parts;
  // Volumes were joined, or a script was left out, so extents are not places in the file.
  if (preview.sourceSize !== parts.file.size) return undefined;
  if (preview.context.concurrency < 2 || typeof SharedArrayBuffer !== "function") return undefined;
  let total = 0;
  let longest = 0;
  for (const record of preview.records) {
    const work = record.extent && selection.matches(record) ? FILE_WORK + (record.size ?? 0) : 0;
    total += work;
    longest = Math.max(longest, work);
  }
  const crew = total >= MIN_WORK && Crew.hire(preview.context, Math.floor((total - longest) / WORKER_WORK));
  return crew ? new Ahead(parts, crew) : undefined;
}

/**
 * Has threads make files ahead of their turn, in the hope that nothing is unusual about them. Each is then adopted in
 * the archive's order, which reports and counts it. At the first failure, all that is not adopted is removed again,
 * and the plain way takes those entries. So what comes of an entry never depends on threads.
 */
class Ahead implements Shortcut {
  readonly #parts: Parts;
  readonly #crew: Crew;
  readonly #planner: Planner;
  /** The plans that are not wholly adopted, oldest first. */
  readonly #plans: Plan[] = [];
  /** How many steps and files of the oldest plan are adopted. */
  #steps = 0;
  #files = 0;
  #failures = 0;
  /** The entries before this index are for the plain way. */
  #resumeAt = 0;
  /** How many entries were left to the plain way after the latest run, as that came to nothing. */
  #rest = 0;
  #shownKib = 0;

  constructor(parts: Parts, crew: Crew) {
    this.#parts = parts;
    this.#crew = crew;
    this.#planner = new Planner(parts.preview, parts.selection, parts.extraction, parts.file.fd);
  }

  run(): Promise<void> | undefined {
    return this.#parts.preview.position < this.#resumeAt ? undefined : this.#run();
  }

  async #run(): Promise<void> {
    const { preview, file } = this.#parts;
    const start = preview.position;
    preview.check();
    this.#planner.restart();
    // An abort closes the archive, and another file could take its descriptor while a thread still reads it.
    const release = file.hold();
    try {
      await this.#work();
    } finally {
      await this.#crew.stop();
      release();
      await this.#undo();
    }
    if (this.#resumeAt === Infinity) this.close();
    await this.#givePlaces(start);
    this.#rest = preview.position > start ? 0 : Math.min(2 * this.#rest + 1, LONGEST_REST);
    this.#resumeAt = Math.max(this.#resumeAt, preview.position + this.#rest);
  }

  async #work(): Promise<void> {
    const { preview } = this.#parts;
    const [crew, planner] = [this.#crew, this.#planner];
    while (!crew.hasFailed) {
      while (this.#plans[0]?.isOver) this.#adoptOldest();
      if (!planner.isHalted && planner.index - preview.position < ENTRIES_AHEAD * crew.size) {
        this.#plan();
        if (planner.needsScript) await planner.loadScript();
      } else if (!this.#plans.length) return;
      else if (!crew.step()) await crew.change();
      const pause = breathe();
      if (pause) await pause.then(() => this.#showProgress());
      preview.check();
    }
    this.#noteFailure();
  }

  #plan(): void {
    const plan = this.#planner.next();
    this.#plans.push(plan);
    plan.isOver = !plan.batch.names.length;
    if (!plan.isOver) this.#crew.add(plan);
    if (!this.#planner.isHalted) this.#crew.share();
  }

  /** Has the plain way take all up to the end of the first plan that failed. */
  #noteFailure(): void {
    let index = this.#parts.preview.position;
    for (const { steps, batch, isOver } of this.#plans) {
      index += steps.length;
      if (isOver && batch.state[COMPLETE] < batch.names.length) break;
    }
    this.#resumeAt = ++this.#failures < MAX_FAILURES ? index : Infinity;
  }

  /** Reports how far a long file has come, if it is the next entry. Such a file is alone in its plan. */
  #showProgress(): void {
    const [plan] = this.#plans;
    const kib = plan?.steps.length === 1 ? Atomics.load(plan.batch.state, WRITTEN_KIB) : 0;
    if (kib <= this.#shownKib) return;
    this.#shownKib = kib;
    this.#parts.preview.show(plan.steps[0].entry, kib * 1024);
  }

  #adoptOldest(): void {
    const { steps } = this.#plans[0];
    for (; this.#steps < steps.length; this.#steps++) this.#adopt(steps[this.#steps]);
    this.#plans.shift();
    this.#steps = this.#files = this.#shownKib = 0;
  }

  /** Anything here may throw. It goes in the order of the plain way, so that the same is left on the disk then. */
  #adopt({ entry, path, directories }: Step): void {
    const { preview, extraction, entries } = this.#parts;
    const isFile = entry.type === "file";
    preview.pass(entry);
    const readsFirst = extraction.readsFirst(entry);
    if (path && isFile && readsFirst) preview.countContent(entry);
    for (let made = directories?.shift(); made; made = directories?.shift()) {
      const identity = made.path === path ? identityOfEntry(entry) : undefined;
      extraction.destination.adopt({ path: made.path, kind: "directory", entryPath: entry.path, identity });
    }
    if (!path) entries.reportLeftOut(entry, path === "");
    else if (isFile) {
      if (!readsFirst) preview.countContent(entry);
      this.#files++;
      extraction.noteMadeFile(entry);
    } else extraction.noteMadeDirectory({ path, entryPath: entry.path, identity: undefined }, entry);
  }

  /**
   * Records the files from `start` on for later entries and links, which may clash with them or lead to them. Most
   * archives end without any, and sparing that takes 12% off the time for the benchmark's small.zip.
   */
  async #givePlaces(start: number): Promise<void> {
    const { preview, selection, extraction, entries } = this.#parts;
    if (preview.position === preview.records.length && !extraction.symlinks.size && !entries.hasOrphans) return;
    for (let index = start; index < preview.position; index++) {
      const entry = preview.peek(index);
      const path = selection.matches(entry) && selection.pathFor(entry);
      const target = path && entries.targetFor(entry, path);
      if (!target) entries.pass(entry, index);
      else if (entry.type === "file") {
        entries.noteContent(target, index, extraction.destination.recordFile(requestFor(target, "file"), entry.size));
      }
      const pause = breathe();
      if (pause) await pause;
    }
  }

  /** Removes all that was made and not adopted, the latest first. */
  async #undo(): Promise<void> {
    const plans = this.#plans.splice(0);
    const files = plans.flatMap(({ batch }, at) =>
      batch.names
        .map((_, file) => locationIn(batch, file))
        .slice(at ? 0 : this.#files, Atomics.load(batch.state, CREATED)),
    );
    const made = plans.flatMap(({ steps }) => steps.flatMap(({ directories }) => directories ?? []));
    const directories = [...made, ...this.#planner.strays].map(({ location }) => location).reverse();
    this.#steps = this.#files = this.#shownKib = 0;
    await removeAll(files, directories);
  }

  close(): void {
    this.#crew.close();
  }
}
