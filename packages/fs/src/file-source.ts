import type { FileHandle } from "node:fs/promises";
import path from "node:path";
import { fileURLToPath } from "node:url";
import type { DirectSource, LazySource, RandomAccessSource } from "@holdall/core";
import { fs, hasErrno, MAX_TRANSFER } from "./file-system";

export function pathOf(location: string | URL): string {
  return typeof location === "string" ? location : fileURLToPath(location);
}

export function sourceOfHandle(file: FileHandle, size: number): RandomAccessSource {
  return {
    size,
    async readAt(position, length) {
      const buffer = Buffer.allocUnsafeSlow(Math.min(length, MAX_TRANSFER));
      const { bytesRead } = await file.read(buffer, 0, buffer.length, position);
      // Chunks are views of this buffer, so none of it may stay uninitialised.
      return buffer.fill(0, bytesRead).subarray(0, bytesRead);
    },
    close: () => file.close(),
  };
}

async function openFile(location: string): Promise<DirectSource> {
  const file = await fs.promises.open(location, "r");
  try {
    const stats = fs.fstatSync(file.fd);
    if (stats.isDirectory()) {
      throw Object.assign(new Error(`EISDIR: is a directory, open '${location}'`), { code: "EISDIR", path: location });
    }
    // A pipe or device can only be read forward.
    return stats.isFile() ? sourceOfHandle(file, stats.size) : file.createReadStream();
  } catch (error) {
    await file.close();
    throw error;
  }
}

/** A file on disk. It is opened when it is needed, and the other volumes of a set are found beside it. */
export function fileSource(location: string | URL): LazySource {
  const file = pathOf(location);
  const absolute = path.resolve(file);
  const folder = path.dirname(absolute);
  return {
    name: path.basename(file),
    open: () => openFile(absolute),
    async openSibling(name) {
      if (name !== path.basename(name)) return undefined;
      try {
        return await openFile(path.join(folder, name));
      } catch (error) {
        if (!hasErrno(error, "ENOENT")) throw error;
      }
      // Sets made on Windows mix the case of their names.
      const names = await fs.promises.readdir(folder).catch(() => []);
      const other = names.find((one) => one !== name && one.toLowerCase() === name.toLowerCase());
      return other === undefined ? undefined : openFile(path.join(folder, other));
    },
  };
}
