import * as zlib from "node:zlib";
import type { ByteInput, Chunks, MaybePromise } from "@holdall/core";
import { corrupt, truncated } from "@holdall/core/kit";
import type { BlockSettings } from "./block";
import { deflateInBatch } from "./node/batch";
import { deflateWhole, inflateIfShort, inflateOptions, inflateWhole, plain, roomFor } from "./node/whole";

const KIB = 1024;
/** Below this, handing work to the thread pool costs more than doing it. */
const MIN_FOR_POOL = 48 * KIB;
/** A stream is first tried in one synchronous call, on so much input. */
const QUICK_INPUT = 64 * KIB;
/** Chunks inflated ahead of the consumer. */
const READ_AHEAD = 3;

function explain(error: unknown): unknown {
  const { code, message } = error as NodeJS.ErrnoException;
  if (code === "Z_BUF_ERROR") return truncated("the deflate data");
  return code?.startsWith("Z_") ? corrupt(`The deflate data is damaged: ${message}`) : error;
}

export async function* inflate(input: ByteInput, dictionary: Uint8Array | undefined, bufferSize: number): Chunks {
  const first = await input.read(QUICK_INPUT);
  if (!first) throw truncated("the deflate data");
  const [output, used] = (!dictionary && inflateIfShort(first)) || [undefined, 0];
  input.unread(first.subarray(used));
  if (!output) yield* inflateOnPool(input, dictionary, bufferSize);
  else if (output.length) yield output;
}

/** Inflates on the thread pool, a few chunks ahead of the consumer. */
async function* inflateOnPool(input: ByteInput, dictionary: Uint8Array | undefined, bufferSize: number): Chunks {
  const stream = zlib.createInflateRaw({ dictionary, chunkSize: Math.max(zlib.constants.Z_MIN_CHUNK, bufferSize * 4) });
  const ready: Uint8Array[] = [];
  let state: "hungry" | "reading" | "working" | "over" = "hungry";
  let failure: { error: unknown } | undefined;
  let given = 0;
  let reading: Promise<void> | undefined;
  let wake: (() => void) | undefined;
  const become = (next: typeof state) => {
    if (state !== "over") state = next;
    // Input that is known to be there is passed on at once; a pipe is waited for only when output has run out.
    if (state === "hungry" && input.remaining && ready.length < READ_AHEAD) reading = feed();
    wake?.();
  };
  const fail = (error: unknown) => {
    failure ??= { error };
    become("over");
  };
  const feed = async () => {
    state = "reading";
    try {
      const chunk = await input.read();
      if (stream.destroyed) return;
      state = "working";
      // A stream that ends with its input shows that only now, by having no complaint.
      if (!chunk) return void stream.end();
      given += chunk.length;
      stream.write(chunk, (error) => {
        if (error || stream.destroyed) return;
        const unused = given - stream.bytesWritten;
        if (unused) input.unread(chunk.subarray(chunk.length - unused));
        become(unused ? "over" : "hungry");
      });
    } catch (error) {
      fail(error);
    }
  };
  stream.on("data", (chunk: Buffer) => {
    if (ready.push(plain(chunk)) >= READ_AHEAD) stream.pause();
    wake?.();
  });
  stream.on("error", (error) => fail(explain(error)));
  stream.on("end", () => stream.writableEnded && become("over"));

  try {
    for (;;) {
      const chunk = ready.shift();
      if (!stream.destroyed) stream.resume();
      if (chunk) yield chunk;
      else if (stream.readableLength && !stream.destroyed) stream.read();
      else if (failure) throw failure.error;
      else if ((state as string) === "over") return;
      else {
        const woken = new Promise<void>((resolve) => {
          wake = resolve;
        });
        if (state === "hungry") reading = feed();
        await woken;
      }
    }
  } finally {
    state = "over";
    stream.destroy();
    await reading;
  }
}

export async function inflateBuffer(
  input: Uint8Array,
  dictionary: Uint8Array | undefined,
  size: number,
  concurrency: number,
): Promise<Uint8Array> {
  try {
    if (concurrency === 1 || size < MIN_FOR_POOL) return inflateWhole(input, dictionary, size);
    return await onPool(zlib.inflateRaw, input, inflateOptions(size, dictionary));
  } catch (error) {
    const tooLong = (error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE";
    throw tooLong ? corrupt(`The data is longer than the ${size} bytes stated`) : explain(error);
  }
}

export function deflateBlock(
  input: Uint8Array,
  { level, dictionary, isLast, concurrency }: BlockSettings,
): MaybePromise<Uint8Array> {
  const isSmall = input.length < MIN_FOR_POOL;
  if (isSmall && isLast && !dictionary) {
    return concurrency > 1 ? deflateInBatch(input, level, concurrency) : deflateWhole(input, level);
  }
  const finishFlush = isLast ? zlib.constants.Z_FINISH : zlib.constants.Z_SYNC_FLUSH;
  // Without `flush`, Deno's asynchronous call ends the stream with other bytes than its synchronous one.
  const options = { level, dictionary, flush: finishFlush, finishFlush, chunkSize: roomFor(input) };
  return concurrency === 1 || isSmall
    ? plain(zlib.deflateRawSync(input, options))
    : onPool(zlib.deflateRaw, input, options);
}

function onPool(run: typeof zlib.deflateRaw, input: Uint8Array, options: zlib.ZlibOptions): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    run(input, options, (error, output) => (error ? reject(error) : resolve(plain(output))));
  });
}
