// A restart point at the start of a member has no `state`. One inside a member has `IN_MEMBER`, then the state that the
// deflate codec gave it. Indexes store both kinds.
import type { ByteInput, Chunks, DecodeContext, RestartPoint, RestartRecorder } from "@holdall/core";
import {
  breathe,
  checksumMismatch,
  concat,
  corrupt,
  decodeWith,
  EMPTY,
  exactDecoder,
  matches,
  viewOf,
} from "@holdall/core/kit";
import { deflate } from "@holdall/deflate";
import { MAGIC, readHeader } from "./header";
import { IN_GZIP } from "./inner";
import { Trailer } from "./trailer";

const IN_MEMBER = 1;
/** After a member up to this long, the next is expected to be as long, and its end is waited for: it needs no window. */
const MAX_AWAITED_MEMBER = 4 * 1024 * 1024;

/** The recorder for the deflate stream of a member whose output starts at `start`. It skips the first `quiet` bytes. */
function inMember(restarts: RestartRecorder, start: number, quiet: number): RestartRecorder {
  return {
    get wantedFrom() {
      return Math.max(restarts.wantedFrom - start, quiet + 1);
    },
    compact: restarts.compact,
    add({ inputOffset, outputOffset, state = EMPTY }) {
      restarts.add({
        inputOffset,
        outputOffset: start + outputOffset,
        state: concat([Uint8Array.of(IN_MEMBER), state]),
      });
    },
  };
}

/** Members follow one another (section 2.2). A lone 0x1F at the end counts as a truncated one, not as trailing data. */
async function isAtMember(input: ByteInput): Promise<boolean> {
  const next = await input.peek(2);
  return next.length > 0 && matches(next, MAGIC.slice(0, next.length));
}

export async function* decode(input: ByteInput, context: DecodeContext): Chunks {
  const inflater = await exactDecoder(context, deflate);
  const file = await readHeader(input, context.limits);
  context.onFile?.(file);
  const { restarts } = context;
  for (let outputOffset = 0, quiet = 0; ; ) {
    const found = new Trailer();
    const inner = restarts && inflater.resume && inMember(restarts, outputOffset, quiet);
    yield* found.over(decodeWith(inflater, input, { ...context, ...IN_GZIP, restarts: inner }));
    const stated = viewOf(await input.readExactly(8, "the gzip trailer"));
    if (stated.getUint32(0, true) !== found.crc) throw checksumMismatch("The CRC-32 of the gzip data");
    if (stated.getUint32(4, true) !== found.size) throw checksumMismatch("The length of the gzip data");
    if (!(await isAtMember(input))) return;
    outputOffset += found.length;
    quiet = found.length <= MAX_AWAITED_MEMBER ? found.length : 0;
    if (restarts && outputOffset && outputOffset >= restarts.wantedFrom) {
      restarts.add({ inputOffset: input.position, outputOffset });
    }
    await breathe();
    context.signal?.throwIfAborted();
    await readHeader(input, context.limits);
  }
}

export async function* resume(input: ByteInput, point: RestartPoint, context: DecodeContext): Chunks {
  // One thread, as other threads would work ahead of a caller who soon stops.
  const later = { ...context, concurrency: 1, onFile: undefined, restarts: undefined };
  const { state } = point;
  if (state?.length) {
    if (state[0] !== IN_MEMBER) throw corrupt("A gzip restart point is damaged, or comes from a later version");
    const registered = await exactDecoder(context, deflate);
    // An index may have been made with another registry.
    const inflater = registered.resume ? registered : deflate;
    yield* inflater.resume?.(input, { ...point, state: state.subarray(1) }, { ...later, ...IN_GZIP }) ?? [];
    // The trailer also covers the data before the point.
    await input.skip(8, "the gzip trailer");
    if (!(await isAtMember(input))) return;
  }
  yield* decode(input, later);
}
