import type { EntryInfo, MaybePromise, SparseRun } from "@holdall/core";
import { fs, writeFully, writeFullySync } from "../file-system";

/** Up to here a file is written by synchronous calls, which cost a fraction of the others. */
const SYNC_BYTES = 256 * 1024;

export interface Content {
  /** Read before the file is made, so that a wrong password or a damaged small entry touches nothing. */
  readonly first: Uint8Array | undefined;
  readonly rest: AsyncIterator<Uint8Array>;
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

/** Writes a body to an open file, and gives its length. */
export function writeContent(fd: number, content: Content, entry: EntryInfo): MaybePromise<number> {
  const { first } = content;
  const runs = entry.type === "file" ? entry.sparse : undefined;
  if (!runs && first && first.length === entry.size && first.length <= SYNC_BYTES) {
    writeFullySync(fd, first, 0);
    return first.length;
  }
  return writeChunks(fd, content, runs);
}

/** The next chunk is decoded while one is being written. */
async function writeChunks(
  fd: number,
  { first, rest }: Content,
  runs: readonly SparseRun[] | undefined,
): Promise<number> {
  const partsOf = runs && dataParts(runs);
  let position = 0;
  let writing: Promise<void> | undefined;
  try {
    for (let chunk = first; chunk; chunk = (await rest.next()).value) {
      for (const [part, at] of partsOf?.(chunk, position) ?? [[chunk, position] as const]) {
        if (at + part.length <= SYNC_BYTES) writeFullySync(fd, part, at);
        else {
          await writing;
          writing = writeFully(fd, part, at);
          writing.catch(() => {});
        }
      }
      position += chunk.length;
    }
  } finally {
    // The descriptor must outlive a write that is under way.
    await writing;
  }
  if (runs) fs.ftruncateSync(fd, position);
  return position;
}
