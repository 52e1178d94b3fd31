import { invalidUse } from "../errors";
import type { Archive } from "../read/archive";
import { type ArchiveOrigin, ORIGIN } from "../read/origin";
import { ignore } from "../session";
import type { Sink } from "../types/io";
import type { WriteOptions } from "../types/options";
import { openCopyingWriter } from "./edit/copying-writer";
import { ItemList } from "./edit/items";
import { Rewrite } from "./edit/rewrite";
import { settingsFor } from "./edit/settings";
import type { NewEntry } from "./new-entry";
import type { WriteResult } from "./writer";

/** What is left out is as the archive has it. A `codec`, `level` or `password` applies to every entry. */
export interface SaveOptions extends Partial<Omit<WriteOptions, "password">> {
  /** An encrypted archive keeps its password unless this gives another, or `null` for none. */
  readonly password?: WriteOptions["password"] | null;
}

/** Changes to an archive, which take effect in `saveTo`. */
export interface Editor<Destination = Sink> {
  /** Adds an entry, in place of any with the same path, whose mode, owner and method it keeps unless it has its own. */
  add(entry: NewEntry): this;
  /** Removes an entry, or a directory with all below it. */
  remove(path: string): this;
  /** Moves an entry, or a directory with all below it. */
  rename(from: string, to: string): this;
  saveTo(sink: Destination, options?: SaveOptions): Promise<WriteResult>;
}

/** Edits an open archive, or builds a new one. The archive must stay open until `saveTo` is done. */
export function edit(archive?: Archive): Editor {
  // A path or bytes would pass for an empty archive.
  if (archive !== undefined && !Array.isArray(archive?.entries)) {
    throw invalidUse("edit takes an open archive: edit(await openArchive(source))");
  }
  const origin = (archive as { [ORIGIN]?: ArchiveOrigin } | undefined)?.[ORIGIN];
  const list = new ItemList(archive?.entries ?? []);
  return {
    add(entry) {
      list.add(entry);
      return this;
    },
    remove(path) {
      list.remove(path);
      return this;
    },
    rename(from, to) {
      list.rename(from, to);
      return this;
    },
    async saveTo(sink, given = {}) {
      const { options, outerCodecs } = await settingsFor(archive, origin, sink, given);
      const rewrite = new Rewrite(list.items, archive && { archive, origin }, given);
      try {
        const writer = await openCopyingWriter(sink, options, {
          outerCodecs,
          plan: (format, context) => rewrite.plan(format, context),
        });
        try {
          await rewrite.writeTo(writer);
          return await writer.finish();
        } finally {
          await writer.close().catch(ignore);
        }
      } finally {
        await rewrite.close().catch(ignore);
      }
    },
  };
}
