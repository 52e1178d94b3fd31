import { plainPath } from "@holdall/core/kit";

/** Paths from the command line, each with all below it. It remembers which of them the archive has. */
export class Selection {
  readonly #prefixes: readonly (readonly [given: string, prefix: string])[];
  readonly missing: Set<string>;

  constructor(paths: readonly string[]) {
    this.#prefixes = paths.map((given) => [given, plainPath(given) && `${plainPath(given)}/`]);
    this.missing = new Set(paths);
  }

  meet(path: string): boolean {
    const full = `${plainPath(path)}/`;
    const found = this.#prefixes.filter(([, prefix]) => full.startsWith(prefix));
    for (const [given] of found) this.missing.delete(given);
    return found.length > 0;
  }
}
