import type { ByteInput, Chunks, DecodeContext, RestartPoint } from "@holdall/core";
import { breathe, corrupt, matches, truncated } from "@holdall/core/kit";
import { checkTypeOf } from "./checks";
import { decodeBlock } from "./decode-block";
import { decodeInParallel, MAX_HELD_OUTPUT } from "./decode-parallel";
import { HEADER_MAGIC } from "./manifest";
import { checkIdAt, StreamProgress } from "./progress";
import { readStreamHeader } from "./stream-frame";

/**
 * Decodes the blocks of one stream, up to its index. `resumedAt` is the `outputOffset` of the restart
 * point where decoding began, if it began at one.
 */
async function* decodeBlocks(
  input: ByteInput,
  progress: StreamProgress,
  context: DecodeContext,
  resumedAt: number | undefined,
): Chunks {
  const { checkId } = progress;
  if (!checkTypeOf(checkId)) {
    context.warn("UNKNOWN_CHECK", `The xz data has a check of unknown type ${checkId}, so it cannot be verified`);
  }
  for (;;) {
    await breathe();
    context.signal?.throwIfAborted();
    // Whoever resumes may stop at any time, so threads work ahead only once it has taken as much as they may hold.
    const isWary = resumedAt !== undefined && progress.outputOffset - resumedAt < MAX_HELD_OUTPUT;
    const blockContext = isWary ? { ...context, concurrency: 1 } : context;
    yield* decodeInParallel(input, progress, blockContext);
    const next = await input.peek(1);
    if (!next.length) throw truncated("the xz data");
    if (next[0] === 0) return;
    progress.startBlock(input.position);
    progress.endBlock(yield* decodeBlock(input, checkId, blockContext));
  }
}

/** Where other data may follow, zeros count as padding only if there are no more than this before another stream. */
const MAX_DOUBTFUL_PADDING = 64 * 1024;

/** Moves to the next stream if only padding comes before it. Otherwise it consumes nothing, and returns false. */
async function skipToNextStream(input: ByteInput): Promise<boolean> {
  for (let length = 1; length <= MAX_DOUBTFUL_PADDING; length *= 4) {
    const ahead = await input.peek(length);
    const next = ahead.findIndex((byte) => byte !== 0);
    if (next < 0 && ahead.length === length) continue;
    if (next < 0 || next % 4 || !matches(await input.peek(next + HEADER_MAGIC.length), HEADER_MAGIC, next)) break;
    await input.skip(next);
    return true;
  }
  return false;
}

/** Passes over the Stream Padding ("The .xz File Format", 2.2). Returns whether another stream must follow. */
async function skipPadding(input: ByteInput, context: DecodeContext): Promise<boolean> {
  if (await context.mayBeFollowed?.()) return skipToNextStream(input);
  const start = input.position;
  let next = -1;
  for (let chunk = await input.read(); chunk; chunk = await input.read()) {
    next = chunk.findIndex((byte) => byte !== 0);
    if (next < 0) continue;
    input.unread(chunk.subarray(next));
    break;
  }
  if ((input.position - start) % 4) throw corrupt("The padding after an xz stream is not a multiple of four bytes");
  return next >= 0;
}

/** Decodes to the end of the last stream, from the start of the first or from `point`. */
async function* decodeStreams(input: ByteInput, context: DecodeContext, point?: RestartPoint): Chunks {
  const restarts = point ? undefined : context.restarts;
  let checkId = point ? checkIdAt(point) : await readStreamHeader(input, "This is not xz data");
  let size = point?.outputOffset ?? 0;
  for (let isPartial = !!point; ; isPartial = false) {
    const progress = new StreamProgress(checkId, size, restarts);
    yield* decodeBlocks(input, progress, context, point?.outputOffset);
    await progress.index.verify(input, checkId, isPartial);
    size = progress.outputOffset;
    // In a container, only a stated size can show that the next bytes are another stream's.
    const mayGoOn = context.container === undefined || size < (context.size ?? 0);
    if (!mayGoOn || !(await skipPadding(input, context))) return;
    checkId = await readStreamHeader(input, "The xz data is followed by bytes that are not an xz stream");
  }
}

export function decodeXz(input: ByteInput, context: DecodeContext): Chunks {
  return decodeStreams(input, context);
}

export function resumeXz(input: ByteInput, point: RestartPoint, context: DecodeContext): Chunks {
  return decodeStreams(input, context, point);
}
