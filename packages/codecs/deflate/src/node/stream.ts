import * as zlib from "node:zlib";
import type { ByteInput, Chunks, Context } from "@holdall/core";
import { corrupt, takeLease, truncated } from "@holdall/core/kit";
import { plain } from "./plain";

/** Chunks inflated ahead of the consumer. */
const READ_AHEAD = 3;
/** With a second chunk in line, zlib goes on to it without waiting for this thread. */
const INPUT_AHEAD = 2;
/** So many streams keep the thread pool busy, so further ones take small steps, one at a time. */
const STREAMS_AHEAD = { resource: "deflate/decoders-ahead", limit: 8 };

/** Turns zlib's errors into Holdall's, and leaves others as they are. */
export function fromZlibError(error: unknown): unknown {
  const { code, message } = error as NodeJS.ErrnoException;
  if (code === "Z_BUF_ERROR") return truncated("the deflate data");
  return code?.startsWith("Z_") ? corrupt(`The deflate data is damaged: ${message}`) : error;
}

/** Inflates on the thread pool, a few chunks ahead of the consumer, and hands back the input beyond the end. */
export async function* inflateOnPool(input: ByteInput, dictionary: Uint8Array | undefined, context: Context): Chunks {
  const lease = takeLease(context, STREAMS_AHEAD);
  try {
    yield* inflateAtPace(input, dictionary, context.bufferSize, Boolean(lease));
  } finally {
    lease?.release();
  }
}

async function* inflateAtPace(
  input: ByteInput,
  dictionary: Uint8Array | undefined,
  bufferSize: number,
  worksAhead: boolean,
): Chunks {
  const outputStep = worksAhead ? bufferSize * 2 : bufferSize >> 1;
  const readAhead = worksAhead ? READ_AHEAD : 1;
  const chunkSize = Math.max(zlib.constants.Z_MIN_CHUNK, outputStep);
  const stream = zlib.createInflateRaw({ dictionary, chunkSize });
  const ready: Uint8Array[] = [];
  /** Input that zlib has not finished with. */
  const unused: Uint8Array[] = [];
  let inputDone = 0;
  let isOver = false;
  let failure: { error: unknown } | undefined;
  let reading: Promise<void> | undefined;
  let wake: (() => void) | undefined;

  const stop = (error?: unknown) => {
    if (error && !isOver) failure = { error };
    isOver = true;
    wake?.();
  };
  const onWritten = (error: unknown) => {
    // Deno calls back with no error for a write that failed.
    if (error || isOver || stream.destroyed) return;
    inputDone += unused[0].length;
    const left = inputDone - stream.bytesWritten;
    if (left) {
      unused[0] = unused[0].subarray(unused[0].length - left);
      stop();
    } else {
      unused.shift();
      feedAhead();
      wake?.();
    }
  };
  const feed = () => {
    const onChunk = (chunk: Uint8Array | undefined) => {
      reading = undefined;
      if (chunk) unused.push(chunk);
      if (isOver) return;
      // If the deflate data ends exactly where the input does, zlib shows that only by ending without an error.
      if (!chunk) return void stream.end();
      stream.write(chunk, onWritten);
      feedAhead();
    };
    reading = input.read().then(onChunk, (error) => {
      failure ??= { error };
      stop();
    });
  };
  const mayFeed = () => !isOver && !reading && !stream.writableEnded;
  // Reads ahead only where input is known to be left. A pipe is read only when zlib has nothing else to do.
  const feedAhead = () => {
    if (!worksAhead) return;
    if (mayFeed() && input.remaining && unused.length < INPUT_AHEAD && ready.length < readAhead) feed();
  };
  stream.on("data", (chunk: Buffer) => {
    if (ready.push(plain(chunk)) >= readAhead) stream.pause();
    wake?.();
  });
  stream.on("error", (error) => stop(fromZlibError(error)));
  stream.on("end", () => stream.writableEnded && stop());

  try {
    for (;;) {
      const chunk = ready.shift();
      if (!stream.destroyed) stream.resume();
      feedAhead();
      if (chunk) yield chunk;
      else if (stream.readableLength && !stream.destroyed) stream.read();
      else if (failure) throw failure.error;
      else if (isOver) return;
      else {
        if (mayFeed() && !unused.length) feed();
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      }
    }
  } finally {
    isOver = true;
    stream.destroy();
    await reading;
    for (const chunk of unused.reverse()) input.unread(chunk);
  }
}
