import { unsupported } from "../errors";
import type { RandomAccessSource } from "../types/bytes";
import type { FormatArchive } from "../types/format";
import type { Opening } from "./opening";
import { type End, skipZeros, warnOfIgnored, watchingEnd } from "./tail";

/**
 * Lists the archives that are joined on to `first`. `rest` is the number of bytes after it and its padding, or
 * `undefined` if the format has not said where it ends.
 */
export type Join = (first: FormatArchive, source: RandomAccessSource, rest?: number) => Promise<FormatArchive>;

/** Lists an archive by its format's own random access, and then deals with what follows its end. */
export async function openFormatArchive(open: Opening, join?: Join): Promise<FormatArchive> {
  const { format, context, session } = open;
  if (!format.openArchive) throw unsupported(`The ${format.id} format has no random access`);
  const source = await open.seekable();
  const end: End = {};
  const archive = await format.openArchive(source, watchingEnd(context, end));
  session.onClose(() => archive.close?.());
  if (!end.input) return join ? join(archive, source) : archive;
  if (!(await skipZeros(end.input, session))) return archive;
  const { remaining } = end.input;
  if (join && remaining) return join(archive, source, remaining);
  warnOfIgnored(open, end.advice);
  return archive;
}
