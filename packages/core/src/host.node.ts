import { open, unlink } from "node:fs/promises";
import { availableParallelism, tmpdir } from "node:os";
import { runInThisContext } from "node:vm";
import type { WebGlobal } from "./host-globals";
import type { Spool } from "./types/bytes";

let cores: number | undefined;

export function coreCount(): number {
  cores ??= availableParallelism();
  return cores;
}

/**
 * Jest runs tests in a context of their own, whose jsdom lacks these globals. happy-dom puts Node's `Transform` in the
 * place of `TransformStream`. The main context has the real ones.
 */
export function webGlobal<Name extends WebGlobal>(name: Name): (typeof globalThis)[Name] {
  const found = globalThis[name];
  return found && found.name !== "Transform" ? found : runInThisContext(name);
}

/** The Blob of Jest's jsdom can be read only by a FileReader. */
export function readBlob(blob: Pick<Blob, "arrayBuffer">): Promise<ArrayBuffer> {
  if (blob.arrayBuffer) return blob.arrayBuffer();
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result as ArrayBuffer);
    reader.onerror = () => reject(reader.error);
    reader.readAsArrayBuffer(blob as Blob);
  });
}

/** The jsdom of Jest 29 lacks `throwIfAborted`, which every provider calls on the caller's signal and on its own. */
export function completeAbortSignal(): void {
  // Elsewhere this would only make Node load the class, which takes time.
  if (typeof document === "undefined") return;
  AbortSignal.prototype.throwIfAborted ??= function (this: AbortSignal) {
    if (this.aborted) throw this.reason ?? new DOMException("The operation was aborted.", "AbortError");
  };
}

/** The most that one call of `read` takes. */
const MAX_READ = 2 ** 30;

export async function openTemporaryFile(): Promise<Omit<Spool, "size"> | undefined> {
  const path = `${tmpdir()}/holdall-${process.pid}-${Math.random().toString(36).slice(2)}`;
  const file = await open(path, "wx+", 0o600);
  // Unlinked while open, it is gone however the process ends. A file system that refuses is asked again later.
  const unlinked = await unlink(path).then(
    () => true,
    () => false,
  );
  // Node names no file in the errors of `read` and `write`.
  const named = (error: Error): never => {
    throw Object.assign(error, { path, message: `${error.message} '${path}'` });
  };
  return {
    write: (chunk) => file.appendFile(chunk).catch(named),
    async readAt(position, length) {
      const bytes = new Uint8Array(Math.min(length, MAX_READ));
      return bytes.subarray(0, (await file.read(bytes, 0, bytes.length, position).catch(named)).bytesRead);
    },
    async close() {
      await file.close();
      if (!unlinked) await unlink(path);
    },
  };
}

const litter: unknown[] = [];
const NUDGE_PIECE = 512_000;
let hasPrimedAllocator = false;

/**
 * glibc gives freed chunks back to the system, and each page of the next ones then costs a fault. Once it has freed
 * one large block, it keeps twice that much. The block is never touched. A 512 MB entry of a plain tar streams in
 * 0.31 s with this and 0.58 s without.
 */
function primeAllocator(): void {
  hasPrimedAllocator = true;
  litter.push(new ArrayBuffer(8 * 1024 * 1024));
  litter.pop();
}

/**
 * V8 frees used chunks when it collects the young heap, which streaming barely touches, so they pile up. A little
 * garbage on that heap for each large chunk has it collect sooner. Streaming a 1 GiB entry from a plain tar peaks at
 * 63 MB with this and 88 MB without.
 */
export function nudgeCollector(chunkLength: number): void {
  if (!hasPrimedAllocator && chunkLength >= 64 * 1024) primeAllocator();
  // In pieces, as a longer array would not be on that heap.
  for (let left = chunkLength; left >= 64 * 1024; left -= NUDGE_PIECE) {
    // Stored, or the compiler would drop it; but not kept, or the young heap would grow.
    litter.push(new Array(Math.min(left, NUDGE_PIECE) >> 5));
    litter.pop();
  }
}
