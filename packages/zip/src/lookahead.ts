import type { IndexedEntry } from "./indexed-entry";

/** So many entries read in order suggest that the rest will be. */
const STREAK = 8;
const MAX_ENTRIES = 256;
const MAX_BYTES = 4 * 1024 * 1024;

/** Decodes entries before they are asked for, so that their codec can work on other threads meanwhile. */
export class Lookahead {
  readonly #entries: readonly IndexedEntry[];
  readonly #started = new Map<IndexedEntry, Promise<Uint8Array | undefined>>();
  #bytes = 0;
  #expected = 0;
  #next = 0;
  #streak = 0;

  constructor(entries: readonly IndexedEntry[]) {
    this.#entries = entries;
  }

  /** The entry's content, if it was started. It is `undefined` after a failure, which a plain read then reports. */
  take(entry: IndexedEntry): Promise<Uint8Array | undefined> | undefined {
    const entries = this.#entries;
    const started = this.#started.get(entry);
    if (this.#started.delete(entry)) this.#bytes -= entry.size ?? 0;
    // Directories and empty files are often passed without being read.
    while (this.#expected < entry.index && !entries[this.#expected].compressedSize) this.#expected++;
    if (this.#expected === entry.index) this.#streak++;
    else {
      this.#started.clear();
      this.#bytes = this.#next = this.#streak = 0;
    }
    this.#expected = entry.index + 1;
    if (this.#streak >= STREAK) this.#refill();
    return started;
  }

  #refill(): void {
    this.#next = Math.max(this.#next, this.#expected);
    const end = Math.min(this.#entries.length, this.#expected + MAX_ENTRIES);
    for (; this.#next < end && this.#bytes < MAX_BYTES; this.#next++) {
      const entry = this.#entries[this.#next];
      const started = entry.decodeEarly();
      if (!started) continue;
      this.#started.set(entry, started);
      this.#bytes += entry.size ?? 0;
    }
  }
}
