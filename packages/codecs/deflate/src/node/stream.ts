import * as zlib from "node:zlib";
import type { ByteInput, Chunks, Context } from "@holdall/core";
import { corrupt, takeLease, truncated } from "@holdall/core/kit";
import { plain } from "./plain";

/** Chunks inflated ahead of the consumer. */
const READ_AHEAD = 3;
/** With a second chunk in line, zlib goes on to it without waiting for this thread. */
const INPUT_AHEAD = 2;
/**
 * Each step is a round trip between threads, which on a busy machine takes as long as the step. So a long stream takes
 * steps of this many times `bufferSize`.
 */
const [LONG_INPUT_STEP, LONG_OUTPUT_STEP] = [4, 8];
/** Only so many streams take long steps at once, which keeps memory from growing with their number. */
const LONG_STREAMS = { resource: "deflate/long-decoders", limit: 2 };
/** So many streams keep the thread pool busy, so further ones take small steps, one at a time. */
const STREAMS_AHEAD = { resource: "deflate/decoders-ahead", limit: 8 };

/** How hard a stream drives zlib: in long steps, a few chunks ahead of the consumer, or only as it is read. */
type Pace = "long" | "ahead" | "on-demand";

/** Turns zlib's errors into Holdall's, and leaves others as they are. */
export function fromZlibError(error: unknown): unknown {
  const { code, message } = error as NodeJS.ErrnoException;
  if (code === "Z_BUF_ERROR") return truncated("the deflate data");
  return code?.startsWith("Z_") ? corrupt(`The deflate data is damaged: ${message}`) : error;
}

/** Inflates on the thread pool, a few chunks ahead of the consumer, and hands back the input beyond the end. */
export async function* inflateOnPool(input: ByteInput, dictionary: Uint8Array | undefined, context: Context): Chunks {
  const { bufferSize } = context;
  const hasLongInput = (input.remaining ?? 0) > 4 * bufferSize * LONG_INPUT_STEP;
  const long = hasLongInput ? takeLease(context, LONG_STREAMS) : undefined;
  const ahead = takeLease(context, STREAMS_AHEAD);
  try {
    yield* inflateAtPace(input, dictionary, bufferSize, long ? "long" : ahead ? "ahead" : "on-demand");
  } finally {
    long?.release();
    ahead?.release();
  }
}

async function* inflateAtPace(
  input: ByteInput,
  dictionary: Uint8Array | undefined,
  bufferSize: number,
  pace: Pace,
): Chunks {
  const inputStep = bufferSize * LONG_INPUT_STEP;
  const outputStep = { long: bufferSize * LONG_OUTPUT_STEP, ahead: bufferSize * 2, "on-demand": bufferSize >> 1 }[pace];
  const readAhead = pace === "on-demand" ? 1 : READ_AHEAD;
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
    // Many short members may make up a long input, so it is gathered only once this one has proved long too.
    const gathers = pace === "long" && inputDone > inputStep;
    const read = gathers ? input.peek(inputStep).then(() => input.read()) : input.read();
    reading = read.then(onChunk, (error) => {
      failure ??= { error };
      stop();
    });
  };
  const mayFeed = () => !isOver && !reading && !stream.writableEnded;
  // Reads ahead only where input is known to be left. A pipe is read only when zlib has nothing else to do.
  const feedAhead = () => {
    if (pace === "on-demand") return;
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
