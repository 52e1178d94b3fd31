import type { FileHandle } from "node:fs/promises";
import path from "node:path";
import { Readable } from "node:stream";
import { fileURLToPath } from "node:url";
import type { DirectSource, LazySource, RandomAccessSource } from "@holdall/core";
import { openBelow } from "./companion";
import { aboutFile, hasErrno, withUrlHint } from "./disk-errors";
import { fs, MAX_TRANSFER } from "./file-system";
import { patiently } from "./replace";

export function pathOf(location: string | URL): string {
  return typeof location === "string" ? location : fileURLToPath(location);
}

/** Closes the files of sources that were dropped without `close`. Node would too, but with a warning (DEP0137). */
let abandoned: FinalizationRegistry<FileHandle> | undefined;

function closeQuietly(file: FileHandle): void {
  file.close().catch(() => {});
}

/** An open file that is closed by `close`, or else when this object is garbage collected. */
export class OpenFile {
  readonly size: number | undefined;
  readonly #handle: FileHandle;
  readonly #path: string;
  #held: Promise<void> | undefined;

  constructor(handle: FileHandle, path: string, size?: number) {
    this.size = size;
    this.#path = path;
    this.#handle = handle;
    abandoned ??= new FinalizationRegistry(closeQuietly);
    abandoned.register(this, handle, this);
  }

  /** A `position` of `null` reads on from where the file stands. */
  async read(position: number | null, length: number): Promise<Uint8Array> {
    const buffer = Buffer.allocUnsafeSlow(Math.min(length, MAX_TRANSFER));
    const { bytesRead } = await this.#handle
      .read(buffer, 0, buffer.length, position)
      .catch((error) => Promise.reject(aboutFile(error, this.#path)));
    // Chunks are views of this buffer, so none of it may stay uninitialised.
    return buffer.fill(0, bytesRead).subarray(0, bytesRead);
  }

  get fd(): number {
    return this.#handle.fd;
  }

  /** Makes `close` wait until the result is called. One may hold the file at a time. */
  hold(): () => void {
    let release = () => {};
    this.#held = new Promise((resolve) => {
      release = resolve;
    });
    return release;
  }

  close(): Promise<void> {
    abandoned?.unregister(this);
    return this.#held?.then(() => this.#handle.close()) ?? this.#handle.close();
  }
}

/** The sources that `fileSource` gave, and the file behind each source that they opened. */
const fileSources = /* @__PURE__ */ new WeakSet<object>();
const openFiles = /* @__PURE__ */ new WeakMap<object, OpenFile>();

/** If `source` is a `fileSource`, gives a copy that calls `onOpen` with each file that it opens for itself. */
export function watchingFile<T>(source: T, onOpen: (file: OpenFile | undefined) => void): T {
  if (!fileSources.has(source as object)) return source;
  const open: LazySource["open"] = async (signal) => {
    const opened = await (source as LazySource).open(signal);
    onOpen(openFiles.get(opened));
    return opened;
  };
  return Object.create(source as object, { open: { value: open } });
}

/** Random access to the first `size` bytes of a file. The source takes over the closing of `handle`. */
export function sourceOfHandle(handle: FileHandle, size: number, path: string): RandomAccessSource {
  const file = new OpenFile(handle, path, size);
  const source: RandomAccessSource = { size, readAt: (at, length) => file.read(at, length), close: () => file.close() };
  openFiles.set(source, file);
  return source;
}

const PIPE_CHUNK_SIZE = 64 * 1024;

/** A pipe or device as a stream. `handle.createReadStream` would not do: the handle keeps that stream alive. */
function streamOfHandle(handle: FileHandle, path: string): Readable {
  const file = new OpenFile(handle, path);
  const stream = new Readable({
    highWaterMark: PIPE_CHUNK_SIZE,
    read() {
      file.read(null, PIPE_CHUNK_SIZE).then(
        (chunk) => this.push(chunk.length ? chunk : null),
        (error) => this.destroy(error),
      );
    },
    destroy(error, done) {
      file.close().then(() => done(error), done);
    },
  });
  // Core waits for the "close" event of a stream that has this, as Node's own file streams do.
  return Object.assign(stream, { autoClose: true });
}

async function openFile(location: string): Promise<DirectSource> {
  const file = await patiently(() => fs.promises.open(location, "r"));
  try {
    const stats = fs.fstatSync(file.fd);
    if (stats.isDirectory()) {
      throw Object.assign(new Error(`EISDIR: is a directory, open '${location}'`), { code: "EISDIR", path: location });
    }
    // A pipe or device can only be read forward.
    return stats.isFile() ? sourceOfHandle(file, stats.size, location) : streamOfHandle(file, location);
  } catch (error) {
    await file.close();
    throw error;
  }
}

/** The path with links resolved, and in the disk's own case. If there is no such file, it stays as it is. */
export function realPathOf(absolute: string): string {
  try {
    return fs.realpathSync.native(absolute);
  } catch {
    return absolute;
  }
}

/** A file on disk. It is opened when it is needed, and the other volumes of a set are found beside it. */
export function fileSource(location: string | URL): LazySource {
  const file = pathOf(location);
  const absolute = path.resolve(file);
  const folder = path.dirname(absolute);
  const source: LazySource = {
    name: path.basename(file),
    get realPath() {
      return realPathOf(absolute);
    },
    open: () => openFile(absolute).catch((error) => Promise.reject(withUrlHint(error, location))),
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
    async openCompanion(relative) {
      const handle = await openBelow(folder, relative);
      return handle && sourceOfHandle(handle, fs.fstatSync(handle.fd).size, path.join(folder, relative));
    },
  };
  fileSources.add(source);
  return source;
}
