import { whenCollected } from "./collection";
import { checkLimit } from "./errors";
import { HeldChunks } from "./held-chunks";
import { openTemporaryFile } from "./host";
import type { Session } from "./session";
import type { Spool } from "./types/bytes";

const IN_MEMORY = 4 * 1024 * 1024;

/**
 * Scratch storage that closes with the session. Past `IN_MEMORY` bytes it moves to a temporary file; where the runtime
 * has no files it stays in memory, up to `maxBufferedSize`.
 */
export function createSpool(session: Session): Spool {
  let held = new HeldChunks();
  let size = 0;
  let file: Awaited<ReturnType<typeof openTemporaryFile>>;
  let stopWatching: (() => void) | undefined;
  const spool: Spool = {
    get size() {
      return size;
    },
    async write(chunk) {
      size += chunk.length;
      held.add(chunk);
      if (size <= IN_MEMORY) return;
      await session.waitFor(async () => {
        if (!file) {
          file = await openTemporaryFile();
          if (file) stopWatching = whenCollected(spool, file.close.bind(file));
          // The session may have closed while the file was being opened.
          cancelCleanup();
          cancelCleanup = session.onClose(spool.close);
        }
        if (!file) return;
        const { chunks } = held;
        held = new HeldChunks();
        for (const one of chunks) await file?.write(one);
      });
      if (!file) checkLimit(session.context.limits, "maxBufferedSize", size, "The data that must be held in memory");
    },
    readAt(position, length) {
      if (file) return session.waitFor(() => (file as Spool).readAt(position, Math.min(length, size - position)));
      return held.read(position, length);
    },
    async close() {
      const open = file;
      file = undefined;
      held = new HeldChunks();
      cancelCleanup();
      stopWatching?.();
      await open?.close();
    },
  };
  let cancelCleanup = session.onClose(spool.close);
  return spool;
}
