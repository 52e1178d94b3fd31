// Shared with the build for browsers, which drops node-fs.ts as long as its own code uses nothing from there.
export { fileTime, fs, lstat, MAX_TRANSFER, writeFully, writeFullySync } from "./node-fs";

export const IS_WINDOWS: boolean = /* @__PURE__ */ (() => globalThis.process?.platform === "win32")();

export const TEMPORARY_NAME: RegExp = /^\.holdall-\w+\.tmp$/;

/** A name for a file that is not yet complete. It is short, as the real name may be the longest allowed. */
export function temporaryName(): string {
  return `.holdall-${Math.random().toString(36).slice(2)}.tmp`;
}
