import type { Chunks } from "../types/bytes";

/** A stream that is written to. `write` resolves when the reader comes back for more. */
export interface Pipe extends Chunks {
  write(chunk: Uint8Array): Promise<void>;
  end(): void;
  /** Fails both sides with `error`. */
  fail(error: unknown): void;
}

/** Joins code that pushes chunks to code that pulls them, such as an encoder. One writer, one reader. */
export function createPipe(): Pipe {
  let offered: Uint8Array | undefined;
  let ended = false;
  let failure: { error: unknown } | undefined;
  let wakeReader: (() => void) | undefined;
  let wakeWriter: (() => void) | undefined;
  return {
    async write(chunk) {
      if (!failure) {
        offered = chunk;
        wakeReader?.();
        await new Promise<void>((resolve) => {
          wakeWriter = resolve;
        });
      }
      if (failure) throw failure.error;
    },
    end() {
      ended = true;
      wakeReader?.();
    },
    fail(error) {
      failure ??= { error };
      wakeReader?.();
      wakeWriter?.();
    },
    async *[Symbol.asyncIterator]() {
      for (;;) {
        if (failure) throw failure.error;
        if (offered) {
          const chunk = offered;
          offered = undefined;
          yield chunk;
          wakeWriter?.();
        } else if (ended) return;
        else {
          await new Promise<void>((resolve) => {
            wakeReader = resolve;
          });
        }
      }
    },
  };
}
