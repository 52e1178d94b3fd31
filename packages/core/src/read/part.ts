// Reads a range of an entry's content.
import { breathe } from "../kit/breathe";
import { EMPTY } from "../kit/bytes";
import { asChunks } from "../kit/coding";
import { readRange } from "../kit/range";
import { integerSetting } from "../kit/settings";
import type { Session } from "../session";
import type { Chunks } from "../types/bytes";
import type { ByteRange } from "../types/entry";
import type { FormatEntry } from "../types/format";

export interface Part {
  readonly start: number;
  /** `Infinity` if the part reaches the end of the content, whose checksum a decoder can then still verify. */
  readonly end: number;
  /** The part's length, if the content's is known. */
  readonly size: number | undefined;
}

/** Checks a caller's range against content of `size` bytes. Gives `undefined` if it takes in all of it. */
export function partOf(range: ByteRange, size: number | undefined): Part | undefined {
  const start = integerSetting("start", range.start, 0, Number.MAX_SAFE_INTEGER, 0);
  const given = range.end === Infinity ? undefined : range.end;
  const stop = integerSetting("end", given, start, Number.MAX_SAFE_INTEGER, Infinity);
  const end = stop < (size ?? Infinity) ? stop : Infinity;
  if (!start && end === Infinity) return undefined;
  return { start, end, size: size === undefined ? undefined : Math.max(0, Math.min(end, size) - start) };
}

/** An entry inside a codec may be able to give a range from the nearest restart point. */
interface RangedEntry extends FormatEntry {
  readRange?(start: number, end: number): Chunks | undefined;
}

/** The part, straight from the `readRange` or `slice` of `stored` if one gives it, and otherwise cut out of `whole`. */
export async function* readPart(
  { start, end, size }: Part,
  stored: RangedEntry | undefined,
  whole: () => Chunks | Uint8Array | undefined,
  session: Session,
): Chunks {
  if (size === 0 || start === end) return;
  const direct = stored?.readRange?.(start, end);
  if (direct) return yield* direct;
  const slice = await stored?.slice?.();
  if (slice) return yield* readRange(slice, start, Math.min(end, slice.size), session.context.bufferSize);
  let position = 0;
  for await (const chunk of asChunks(whole() ?? EMPTY)) {
    if (position + chunk.length > start) yield chunk.subarray(Math.max(0, start - position), end - position);
    position += chunk.length;
    if (position >= end) return;
    await breathe();
    session.check();
  }
}
