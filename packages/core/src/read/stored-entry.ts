import type { FormatEntry } from "../types/format";

/** The key of an entry's way back to its format's own record. Registered, so that it crosses copies of core. */
export const STORED: unique symbol = /* @__PURE__ */ Symbol.for("holdall.stored") as never;

export function storedEntryOf(entry: unknown): FormatEntry | undefined {
  return (entry as { [STORED]?: FormatEntry } | undefined)?.[STORED];
}
