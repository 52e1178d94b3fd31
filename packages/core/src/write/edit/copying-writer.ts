import { breathe } from "../../kit/breathe";
import type { FormatEntry, NewHeader } from "../../types/format";
import type { Sink } from "../../types/io";
import type { WriteOptions } from "../../types/options";
import type { KeptEntry } from "../../types/rewrite";
import { type EntryDefaults, headerOf, type NewEntry, storablePath } from "../new-entry";
import { openWriterParts, type Rewriting, type Writer } from "../writer";

/** A writer as `edit` sees it. */
export interface CopyingWriter extends Writer {
  /** Copies an entry of the same format as it is stored. `false` if the format cannot. */
  copy(stored: FormatEntry, path: string): Promise<boolean>;
  /** The same for a format with `rewrites`. */
  keep(kept: KeptEntry, path: string): Promise<boolean>;
  /** Like `add`, with `inherited` laid over the entry's header. */
  rewrite(entry: NewEntry, inherited: Partial<NewHeader> | undefined): Promise<void>;
}

/** Like `headerOf`, with names that an earlier archive had. Those are kept as they are, even where they are unsafe. */
function inheritingHeader(entry: NewEntry, inherited: Partial<NewHeader>, defaults: EntryDefaults): NewHeader {
  const standIns = { path: "name", ...(inherited.linkTarget !== undefined && { linkTarget: "name" }) };
  return { ...(headerOf({ ...entry, ...standIns }, defaults) as NewHeader), ...inherited };
}

export async function openCopyingWriter(
  sink: Sink,
  options: WriteOptions,
  rewriting: Rewriting,
): Promise<CopyingWriter> {
  const { writer, session, target, defaults, enqueue, add } = await openWriterParts(sink, options, rewriting);
  const { progress } = session;

  /** Counts an entry that `copy` writes as it is stored. */
  const transfer = (stored: FormatEntry, path: string, copy: () => Promise<boolean> | undefined) =>
    enqueue(path, async () => {
      if (!(await copy())) return false;
      progress.path = path;
      progress.entries++;
      progress.entrySize = stored.size;
      progress.entryBytes = stored.size ?? 0;
      progress.bytes += progress.entryBytes;
      session.report();
      await breathe();
      return true;
    });

  return {
    ...writer,
    rewrite: (entry, inherited) => add(entry, inherited && (() => inheritingHeader(entry, inherited, defaults))),
    copy: (stored, path) => transfer(stored, path, () => target.copy?.(stored, storablePath(path, defaults.context))),
    keep: (kept, path) => transfer(kept.stored, path, () => target.keep?.(kept)),
  };
}
