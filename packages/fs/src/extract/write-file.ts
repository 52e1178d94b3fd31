import type { MaybePromise, SparseRun } from "@holdall/core";
import { aboutFile, onFile } from "../disk-errors";
import { fs, writeFully, writeFullySync } from "../file-system";
import type { Insight } from "./insight";
import type { Metadata } from "./metadata";
import type { Place } from "./place";

/** Up to here a file is written by synchronous calls, which cost a fraction of the others. */
export const SYNC_BYTES: number = 256 * 1024;
const COPY_CHUNK_BYTES = 1024 * 1024;

/** What is needed of a file's entry. */
export interface FileContent extends Metadata {
  readonly size: number | undefined;
  readonly sparse?: readonly SparseRun[] | undefined;
  chunks(): AsyncIterator<Uint8Array>;
}

interface OpenFile {
  readonly fd: number;
  readonly place: Place;
  readonly releaseBefore: Insight["releaseBefore"];
}

/** Cuts the parts that hold data out of a sparse file's chunks, which must come in order. */
function dataParts(runs: readonly SparseRun[]): (chunk: Uint8Array, position: number) => [Uint8Array, number][] {
  let index = 0;
  return (chunk, position) => {
    const end = position + chunk.length;
    const parts: [Uint8Array, number][] = [];
    for (; index < runs.length && runs[index].offset < end; index++) {
      const { offset, size } = runs[index];
      const start = Math.max(offset, position);
      if (offset + size > start) parts.push([chunk.subarray(start - position, offset + size - position), start]);
      if (offset + size > end) break;
    }
    return parts;
  };
}

function writeNow({ fd, place }: OpenFile, bytes: Uint8Array, position: number): void {
  try {
    writeFullySync(fd, bytes, position);
  } catch (error) {
    throw aboutFile(error, place.finalLocation);
  }
}

/** Writes a body, whose `first` chunk has been read already, and gives its length. */
export function writeContent(
  file: OpenFile,
  first: Uint8Array | undefined,
  rest: AsyncIterator<Uint8Array>,
  { size, sparse }: FileContent,
): MaybePromise<number> {
  if (sparse || !first || first.length !== size || size > SYNC_BYTES) return writeChunks(file, first, rest, sparse);
  writeNow(file, first, 0);
  file.releaseBefore?.(first);
  return size;
}

/** The next chunk is decoded while one is being written. */
async function writeChunks(
  file: OpenFile,
  first: Uint8Array | undefined,
  rest: AsyncIterator<Uint8Array>,
  runs: readonly SparseRun[] | undefined,
): Promise<number> {
  const named = (error: unknown) => Promise.reject(aboutFile(error, file.place.finalLocation));
  const partsOf = runs && dataParts(runs);
  let position = 0;
  let writing: Promise<void> | undefined;
  try {
    for (let chunk = first; chunk; chunk = (await rest.next()).value) {
      for (const [part, at] of partsOf?.(chunk, position) ?? [[chunk, position] as const]) {
        if (at + part.length <= SYNC_BYTES) writeNow(file, part, at);
        else {
          await writing;
          file.releaseBefore?.(part);
          writing = writeFully(file.fd, part, at).catch(named);
          // It is awaited later, and must not count as unhandled until then.
          writing.catch(() => {});
        }
      }
      position += chunk.length;
    }
  } finally {
    // The descriptor must outlive a write that is under way.
    await writing;
  }
  // A hole at the end has no data that would give the file its length.
  if (runs) onFile(file.place.finalLocation, () => fs.ftruncateSync(file.fd, position));
  return position;
}

/** The content of a file that was extracted, for a copy of it. */
export async function* readChunks(place: Place, signal: AbortSignal | undefined): AsyncGenerator<Uint8Array> {
  const named = (error: unknown) => Promise.reject(aboutFile(error, place.finalLocation));
  const file = await fs.promises.open(place.location, "r").catch(named);
  try {
    const { size } = await file.stat();
    for (let position = 0; position < size; ) {
      signal?.throwIfAborted();
      const buffer = Buffer.allocUnsafe(Math.min(size - position, COPY_CHUNK_BYTES));
      const { bytesRead } = await file.read(buffer, 0, buffer.length, position).catch(named);
      if (!bytesRead) return;
      position += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}
