// `FormatReader.next` must give a promise, which costs more than parsing a header that is already in memory. So core's
// own readers keep a second function on `next`. A provider that wraps `next` thereby hides that one too.
import type { MaybePromise } from "../types/bytes";
import type { FormatEntry, FormatReader } from "../types/format";

/** Does what `FormatReader.next` does, but answers, or throws, at once where it can. */
export type Step = () => MaybePromise<FormatEntry | undefined>;

/** Makes a reader's `next`, from which `stepOf` gets `step` back. */
export function nextBy(step: Step): FormatReader["next"] {
  return Object.assign(async () => step(), { step });
}

/** The fastest way to move `reader` on. */
export function stepOf(reader: FormatReader): Step {
  return (reader.next as { step?: Step }).step ?? (() => reader.next());
}
