// Keeps V8's bytecode for the command from one run to the next, which takes about a fifth off a short run.
// The cache lies in the package's own folder, so only who could change the command itself can change the cache.
import { createRequire } from "node:module";

// An `import` of these would also load every lazy part of them, such as the file streams.
const require = createRequire(import.meta.url);
const fs: typeof import("node:fs") = require("node:fs");
const path: typeof import("node:path") = require("node:path");
const { fileURLToPath }: typeof import("node:url") = require("node:url");

export interface Loaded<Exports> {
  readonly exports: Exports;
  /** Stores the bytecode of what has run so far, unless it came from the cache. It never throws. */
  saveCache(): void;
}

const [OPENING, CLOSING] = ["(function (module, exports, require) {", "\n})"];
const COMPARED_AT_ONCE = 64 * 1024;

function withFile<T>(file: string, use: (fd: number, size: number) => T): T {
  const fd = fs.openSync(file, "r");
  try {
    return use(fd, fs.fstatSync(fd).size);
  } finally {
    fs.closeSync(fd);
  }
}

/** Fills `target` from `position` on, and gives it. */
function fill(target: Buffer, fd: number, position: number): Buffer {
  for (let at = 0; at < target.length; ) {
    const length = fs.readSync(fd, target, at, target.length - at, position + at);
    if (!length) throw new Error("The file has become shorter");
    at += length;
  }
  return target;
}

/** The file's code as a function expression. */
function readWrapped(filename: string): Buffer {
  return withFile(filename, (fd, size) => {
    const wrapped = Buffer.allocUnsafeSlow(OPENING.length + size + CLOSING.length);
    wrapped.write(OPENING);
    fill(wrapped.subarray(OPENING.length, OPENING.length + size), fd, 0);
    wrapped.write(CLOSING, OPENING.length + size);
    return wrapped;
  });
}

/**
 * V8 checks only the length of the source, so a cache file starts with the whole of it. The bytecode is read over
 * `source` if it fits: with a fresh buffer for each step, page faults make the start 8 ms longer.
 */
function readCache(file: string, source: Buffer): Buffer | undefined {
  try {
    return withFile(file, (fd, size) => {
      const piece = Buffer.allocUnsafeSlow(COMPARED_AT_ONCE);
      for (let at = 0; at < source.length; at += piece.length) {
        const wanted = source.subarray(at, at + piece.length);
        if (!wanted.equals(fill(piece.subarray(0, wanted.length), fd, at))) return undefined;
      }
      const length = size - source.length;
      return fill(
        length > source.length ? Buffer.allocUnsafeSlow(length) : source.subarray(0, length),
        fd,
        source.length,
      );
    });
  } catch {
    return undefined;
  }
}

function writeCache(file: string, home: string, content: () => Buffer): void {
  const temporary = `${file}.${process.pid}`;
  try {
    // Under sudo, this would leave files that the package's owner cannot remove.
    if (process.geteuid && fs.statSync(home).uid !== process.geteuid()) return;
    fs.mkdirSync(path.dirname(file), { recursive: true, mode: 0o755 });
    const fd = fs.openSync(temporary, "wx", 0o644);
    try {
      fs.writeFileSync(fd, content());
      // V8 has no checksum for the bytecode, so it must be whole on the disk before it has its name.
      fs.fsyncSync(fd);
    } finally {
      fs.closeSync(fd);
    }
    fs.renameSync(temporary, file);
  } catch {
    // A read-only or full disk only costs time.
    fs.unlink(temporary, () => {});
  }
}

/**
 * Loads a CommonJS file of the package's `dist`, which must not use `import()`. V8 keeps only the functions that have
 * run, so each `task` has a cache of its own.
 */
export function loadWithCache<Exports>(script: URL, requireFor: (id: string) => unknown, task = ""): Loaded<Exports> {
  const filename = fileURLToPath(script);
  const { bun, deno, v8 } = process.versions;
  if (bun || deno || process.env.NODE_DISABLE_COMPILE_CACHE) return { exports: require(filename), saveCache() {} };

  const home = path.resolve(filename, "../..");
  const file = path.join(home, ".code-cache", `${/^[a-z]+$/.test(task) ? task : "other"}-${v8}-${process.arch}`);
  const wrapped = readWrapped(filename);
  const source = wrapped.toString();
  const cachedData = readCache(file, wrapped);
  const { Script }: typeof import("node:vm") = require("node:vm");
  const compiled = new Script(source, { filename, cachedData });
  const module = { exports: {} as Exports };
  compiled.runInThisContext()(module, module.exports, requireFor);
  return {
    exports: module.exports,
    saveCache() {
      if (cachedData && !compiled.cachedDataRejected) return;
      writeCache(file, home, () => Buffer.concat([Buffer.from(source), compiled.createCachedData()]));
    },
  };
}
