import nodeFs from "node:fs";

/** Electron's own `fs` takes `*.asar` files for folders, and refuses to write them. */
export const fs: typeof nodeFs =
  (process.versions.electron && (process.getBuiltinModule?.("original-fs") as typeof nodeFs)) || nodeFs;

/** The most that one call of `read` or `write` takes. */
export const MAX_TRANSFER: number = 2 ** 30;

/** `undefined` if nothing is there. A symbolic link is not followed. */
export function lstat(path: string): nodeFs.Stats | undefined {
  return fs.lstatSync(path, { throwIfNoEntry: false });
}

/** A time in milliseconds, as Node's `utimes` calls take it. */
export function fileTime(ms: number): Date | number {
  // Node rounds down to microseconds, so half of one is added. It takes a negative number to mean the present.
  return ms < 0 ? new Date(ms) : (ms % 1000 ? ms + 0.0005 : ms) / 1000;
}

export function writeFullySync(fd: number, bytes: Uint8Array, position: number): void {
  for (let at = 0; at < bytes.length; ) at += fs.writeSync(fd, bytes, at, bytes.length - at, position + at);
}

/** A `position` of `null` writes where the file stands, as a pipe needs. */
export async function writeFully(fd: number, bytes: Uint8Array, position: number | null): Promise<void> {
  for (let at = 0; at < bytes.length; ) {
    const length = Math.min(bytes.length - at, MAX_TRANSFER);
    at += await new Promise<number>((resolve, reject) => {
      fs.write(fd, bytes, at, length, position === null ? null : position + at, (error, written) =>
        error ? reject(error) : resolve(written),
      );
    });
  }
}
