import type { FileHandle } from "node:fs/promises";
import path from "node:path";
import type { ByteSink } from "@holdall/core";
import { pathOf } from "./file-source";
import { fs, temporaryName, writeFully } from "./file-system";

/** A file on disk. It appears, or replaces the one that is there, only when it is complete. */
export function fileSink(location: string | URL): ByteSink {
  const given = path.resolve(pathOf(location));
  const existing = fs.statSync(given, { throwIfNoEntry: false });
  // A device or pipe is written in place. A link to a file stays a link.
  const inPlace = existing !== undefined && !existing.isFile();
  const target = existing && !inPlace ? fs.realpathSync(given) : given;
  const working = inPlace ? target : path.join(path.dirname(target), temporaryName());
  let opening: Promise<FileHandle> | undefined;
  let last: Promise<unknown> = Promise.resolve();
  let size = 0;

  const withFile = (work: (file: FileHandle) => Promise<void>): Promise<void> => {
    opening ??= fs.promises.open(working, inPlace ? "w" : "wx", existing ? 0o600 : 0o666).catch((error) => {
      throw Object.assign(error, { path: target, message: error.message.replace(working, target) });
    });
    const done = opening.then(work);
    last = done.catch(() => {});
    return done;
  };

  return {
    name: path.basename(given),
    write(chunk) {
      const position = inPlace ? null : size;
      size += chunk.length;
      return withFile((file) => writeFully(file.fd, chunk, position));
    },
    writeAt: inPlace ? undefined : (position, bytes) => withFile((file) => writeFully(file.fd, bytes, position)),
    finish: () =>
      withFile(async (file) => {
        if (existing && !inPlace) {
          await file.chmod(existing.mode & 0o777);
          // The old file is about to go, so the new one must outlast a crash.
          await file.sync();
        }
        await file.close();
        if (!inPlace) await fs.promises.rename(working, target);
      }),
    async abort() {
      await last;
      const file = await opening?.catch(() => undefined);
      try {
        await file?.close();
      } finally {
        if (file && !inPlace) await fs.promises.rm(working, { force: true });
      }
    },
  };
}
