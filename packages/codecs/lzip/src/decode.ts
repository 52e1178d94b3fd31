import type { ByteInput, Chunks, Codec, DecodeContext, RestartPoint } from "@holdall/core";
import { breathe, corrupt, unsupported } from "@holdall/core/kit";
import { decodeMember, offerPoint } from "./decode-member";
import { decodeInParallel, MAX_HELD_OUTPUT, SHORT_MEMBER } from "./decode-parallel";
import { HEADER_SIZE, isDamagedHeader, startsMember } from "./member";

async function anotherFollows(input: ByteInput): Promise<boolean> {
  const next = await input.peek(HEADER_SIZE);
  if (isDamagedHeader(next)) throw corrupt("The header of an lzip member is damaged");
  return next.length > 0 && startsMember(next);
}

/** Checks that `input` is at a member, and gives the codec for its data. */
async function prepare(input: ByteInput, context: DecodeContext): Promise<Codec> {
  if (!startsMember(await input.peek(HEADER_SIZE))) throw corrupt("This is not lzip data");
  const lzma = await context.codec("lzma");
  if (!lzma.findsEnd) throw unsupported("lzip needs an lzma codec that can find the end of its stream");
  return lzma;
}

export async function* decodeLzip(input: ByteInput, context: DecodeContext): Chunks {
  const lzma = await prepare(input, context);
  if (context.container !== undefined) return yield* decodeMember(input, lzma, context);
  let outputOffset = yield* decodeInParallel(input, lzma, context);
  if (outputOffset && !(await anotherFollows(input))) return;
  for (let concurrency = context.concurrency; ; ) {
    offerPoint(context, input.position, outputOffset);
    const size = yield* decodeMember(input, lzma, { ...context, concurrency });
    outputOffset += size;
    if (!(await anotherFollows(input))) return;
    // After a short member, the next is taken to be short too.
    concurrency = size < SHORT_MEMBER ? 1 : context.concurrency;
    await breathe();
    context.signal?.throwIfAborted();
  }
}

/** The caller may stop at any time, so threads work ahead only once it has taken as much as they may hold. */
export async function* resumeLzip(input: ByteInput, point: RestartPoint, context: DecodeContext): Chunks {
  if (point.state?.length) throw corrupt("This is not a restart point of lzip data");
  const lzma = await prepare(input, context);
  for (let given = 0; given < MAX_HELD_OUTPUT; ) {
    given += yield* decodeMember(input, lzma, { ...context, concurrency: 1 });
    if (!(await anotherFollows(input))) return;
    await breathe();
    context.signal?.throwIfAborted();
  }
  yield* decodeLzip(input, { ...context, restarts: undefined });
}
