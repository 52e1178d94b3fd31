import { sep } from "node:path";
import { fs } from "../../node-fs";

/** What `Access.verify` does, for threads: it knows only paths, and leaves all that is not plain to the plain way. */
export class DirectoryCheck {
  readonly #trustSeconds: number;
  #trusted = "";
  #trustedUntil = 0;

  constructor(trustMs: number) {
    this.#trustSeconds = trustMs / 1000;
  }

  /** Throws unless `directory`, which ends in a separator, is shown to hold no link. */
  verify(directory: string): void {
    const isTrusted = directory === this.#trusted || this.#trusted.startsWith(directory);
    if (isTrusted && process.uptime() < this.#trustedUntil) return;
    const real = fs.realpathSync.native(directory);
    if (real + sep !== directory && real !== directory) throw new Error(`${directory} leads elsewhere`);
    this.#trusted = directory;
    this.#trustedUntil = process.uptime() + this.#trustSeconds;
  }

  /** Call for a directory that has just been made in one that was verified. */
  trust(directory: string): void {
    this.#trusted = directory;
  }
}
