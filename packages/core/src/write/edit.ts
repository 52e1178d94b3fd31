import { HoldallError, invalidUse } from "../errors";
import { plainPath } from "../paths";
import { type Archive, type ArchiveOrigin, ORIGIN } from "../read/archive";
import { storedEntryOf } from "../read/stored-entry";
import { ignore } from "../session";
import { baseName } from "../source/open";
import type { Entry } from "../types/entry";
import type { Sink } from "../types/io";
import type { Password, WriteOptions } from "../types/options";
import type { NewEntry } from "./new-entry";
import { targetOfName } from "./target";
import { type CopyingWriter, openCopyingWriter, type WriteResult } from "./writer";

/** What is left out is as the archive has it. A `codec`, `level` or `password` applies to every entry. */
export interface SaveOptions extends Partial<Omit<WriteOptions, "password">> {
  /** An encrypted archive keeps its password unless this gives another, or `null` for none. */
  readonly password?: WriteOptions["password"] | null;
}

/** Changes to an archive, which take effect in `saveTo`. */
export interface Editor<Destination = Sink> {
  /** Adds an entry, in place of any with the same path. */
  add(entry: NewEntry): this;
  /** Removes an entry, or a directory with all below it. */
  remove(path: string): this;
  /** Moves an entry, or a directory with all below it. */
  rename(from: string, to: string): this;
  saveTo(sink: Destination, options?: SaveOptions): Promise<WriteResult>;
}

interface Item {
  path: string;
  readonly kept?: Entry;
  /** For a kept hard link, the entry that has its content. */
  readonly original?: Entry | undefined;
  readonly added?: NewEntry;
}

function itemsOf(entries: readonly Entry[]): Item[] {
  const content = new Map<string, Entry | undefined>();
  return entries.map((kept) => {
    const path = plainPath(kept.path);
    const original = kept.type === "hardlink" ? content.get(plainPath(kept.linkTarget)) : undefined;
    content.set(path, original ?? kept);
    return { path, kept, original };
  });
}

/** The password that opens the archive, where it has one and was given it. */
async function passwordOf(archive: Archive, { options, keyring }: ArchiveOrigin): Promise<Password | undefined> {
  const locked = archive.entries.find((entry) => entry.encrypted && entry.size !== 0);
  if (locked && options.password !== undefined && !keyring.known.length) {
    for await (const _ of locked.chunks()) break;
  }
  return keyring.known[0];
}

async function settingsFor(archive: Archive | undefined, sink: Sink, given: SaveOptions): Promise<WriteOptions> {
  const origin = (archive as { [ORIGIN]?: ArchiveOrigin } | undefined)?.[ORIGIN];
  const registry = given.registry ?? origin?.options.registry;
  if (!registry) throw invalidUse("Pass a registry in the options: createRegistry(...providers)");
  const options = { limits: origin?.options.limits, ...given, registry, password: given.password ?? undefined };
  if (!archive || !origin) return options;

  const labels = sink as { name?: unknown; path?: unknown };
  const named = targetOfName(given.name ?? baseName(labels.name ?? labels.path), registry).format;
  if (!given.format && !named)
    Object.assign(options, { format: archive.format, codec: given.codec ?? archive.codecs.at(-1) });
  const format = registry.formats.find(({ id }) => id === (options.format ?? named));
  options.comment ??= archive.comment;
  if (given.password === undefined && format?.encrypts) options.password = await passwordOf(archive, origin);
  if (options.password !== undefined && origin.keyring.lockedHeaders) {
    options.formatOptions = { encryptHeader: true, ...options.formatOptions };
  }
  return options;
}

async function rewritten(entry: Entry, path: string, reproducible: boolean | undefined): Promise<NewEntry> {
  const { type, size, mode, comment, mtime, uid, gid, user, group } = entry;
  return {
    ...(reproducible ? {} : { mtime, uid, gid, user, group, details: entry.details }),
    ...{ path, type, size, mode, comment },
    data: type === "file" ? entry : undefined,
    linkTarget: type === "symlink" ? (entry.linkTarget ?? (await entry.text())) : entry.linkTarget,
    device: "device" in entry ? entry.device : undefined,
  };
}

async function writeItems(
  items: readonly Item[],
  writer: CopyingWriter,
  mayCopy: boolean,
  options: WriteOptions,
): Promise<void> {
  // Where each piece of content now lives, so that hard links follow a rename and survive a removal.
  const homes = new Map<Entry, string>();
  for (const { path, kept, original, added } of items) {
    if (added) await writer.add({ ...added, path: added.path.endsWith("/") ? `${path}/` : path });
    if (!kept || !path) continue;
    const home = original && homes.get(original);
    const stored = storedEntryOf(kept);
    if (home && kept.type === "hardlink" && !kept.isCopy && writer.entryTypes.includes("hardlink")) {
      await writer.add({ ...(await rewritten(kept, path, options.reproducible)), linkTarget: home });
    } else if (!writer.entryTypes.includes((original ?? kept).type)) {
      options.onWarning?.({
        code: "SKIPPED",
        message: `${path}: The ${writer.format} format cannot store a ${kept.type}`,
        path,
      });
    } else {
      const copied = mayCopy && stored && !original && (await writer.copy(stored, path));
      if (!copied) await writer.add(await rewritten(original ?? kept, path, options.reproducible));
      if (!home) homes.set(original ?? kept, path);
    }
  }
}

/** Edits an open archive, or builds a new one. The archive must stay open until `saveTo` is done. */
export function edit(archive?: Archive): Editor {
  // A path or bytes would pass for an empty archive.
  if (archive !== undefined && !Array.isArray(archive?.entries)) {
    throw invalidUse("edit takes an open archive: edit(await openArchive(source))");
  }
  let items = itemsOf(archive?.entries ?? []);
  const paths = new Set(items.map((item) => item.path));

  const subtree = (path: string): Set<Item> => {
    const found = items.filter((item) => item.path === path || item.path.startsWith(`${path}/`));
    if (!found.length) throw new HoldallError("INVALID_USE", `${path}: There is no such entry`, { path });
    return new Set(found);
  };

  return {
    add(added) {
      const item = { path: plainPath(added.path), added };
      // A replacement keeps its place, which matters to formats such as EPUB.
      const first = paths.has(item.path) ? items.find((other) => other.path === item.path) : undefined;
      if (first) items = items.flatMap((other) => (other === first ? item : other.path === item.path ? [] : other));
      else items.push(item);
      paths.add(item.path);
      return this;
    },
    remove(path) {
      const removed = subtree(plainPath(path));
      items = items.filter((item) => !removed.has(item));
      for (const item of removed) paths.delete(item.path);
      return this;
    },
    rename(from, to) {
      const [source, target] = [plainPath(from), plainPath(to)];
      const moves = [...subtree(source)].map((item) => ({
        item,
        path: plainPath(target + item.path.slice(source.length)),
      }));
      const vacated = new Set(moves.map(({ item }) => item.path));
      const clash = moves.find(({ path }) => paths.has(path) && !vacated.has(path))?.path;
      if (clash)
        throw new HoldallError("ALREADY_EXISTS", `${clash}: There is such an entry already; remove it first`, {
          path: clash,
        });
      for (const path of vacated) paths.delete(path);
      for (const { item, path } of moves) {
        item.path = path;
        paths.add(path);
      }
      return this;
    },
    async saveTo(sink, given = {}) {
      const options = await settingsFor(archive, sink, given);
      const writer = await openCopyingWriter(sink, options);
      const recodes = [given.codec, given.level, given.password, given.codecOptions].some((one) => one !== undefined);
      try {
        await writeItems(items, writer, writer.format === archive?.format && !recodes && !given.reproducible, options);
        return await writer.finish();
      } finally {
        await writer.close().catch(ignore);
      }
    },
  };
}
