import type { ByteInput, Chunks, DecodeContext, RestartPoint } from "@holdall/core";
import { breathe, checksumMismatch, corrupt, matches, truncated } from "@holdall/core/kit";
import { blockDecoder } from "./kernels";
import { Lookahead } from "./lookahead";
import { combineCrc, markerSpan, readMarker } from "./marker";
import { type BlockStart, FIRST_BLOCK, formatState, parseState } from "./restart";
import { levelOf } from "./signature";

/** Threads pay for their start where this much input is known to be left, or after this much output. */
const PARALLEL_SIZE = 1024 * 1024;
/** Whoever resumes may stop at any time, so threads work ahead only once it has taken about as much as they hold. */
const RESUMED_SERIAL_SIZE = 8 * 1024 * 1024;

/** Decodes to the end of the last stream, from the start of the first or from `point`. */
async function* decodeStreams(input: ByteInput, context: DecodeContext, point?: RestartPoint): Chunks {
  const restarts = point ? undefined : context.restarts;
  const isEmbedded = context.container !== undefined;
  let ahead: Lookahead | undefined;
  let outputOffset = 0;
  // What remains of a container says nothing of this stream.
  const knownSize = (isEmbedded ? context.size : input.remaining) ?? 0;
  /** The `outputOffset` from which blocks are decoded ahead. */
  let parallelFrom = point ? RESUMED_SERIAL_SIZE : PARALLEL_SIZE - knownSize;

  /** Decodes the block that starts at `bit` (0 to 7) of the next byte. Returns the same for what follows the block. */
  async function* decodeBlock(bit: number): AsyncGenerator<Uint8Array, number> {
    if (context.concurrency > 1 && outputOffset >= parallelFrom)
      ahead ??= new Lookahead(input, bit, context, isEmbedded);
    if (ahead) {
      const early = await ahead.take(bit);
      if (early) {
        const [endBit] = yield* early.output();
        ahead.skip(early.inputUsed);
        outputOffset += early.outputSize;
        return endBit;
      }
      const failed = ahead;
      ahead = undefined;
      parallelFrom = outputOffset + PARALLEL_SIZE;
      await failed.close();
    }
    const stream = blockDecoder.stream([bit], input, context);
    try {
      for (;;) {
        const { done, value } = await stream.next();
        if (done) return value[0];
        outputOffset += value.length;
        yield value;
      }
    } finally {
      await stream.return([]);
    }
  }

  async function* decodeBlocks(first: BlockStart): Chunks {
    for (let { bit, crc } = first; ; ) {
      const bytes = await (ahead ?? input).peek(markerSpan(bit));
      if (bytes.length < markerSpan(bit)) throw truncated("the bzip2 data");
      const marker = readMarker(bytes, bit);
      if (!marker) throw corrupt("A bzip2 block does not start with its magic number");
      if (marker.isEnd) {
        if (marker.crc !== crc) throw checksumMismatch("The CRC-32 of the bzip2 stream");
        return await (ahead ?? input).skip(bytes.length);
      }
      if (restarts && outputOffset && outputOffset >= restarts.wantedFrom) {
        restarts.add({ inputOffset: (ahead ?? input).position, outputOffset, state: formatState({ bit, crc }) });
      }
      crc = combineCrc(crc, marker.crc);
      bit = yield* decodeBlock(bit);
      await breathe();
    }
  }

  try {
    if (point) yield* decodeBlocks(parseState(point));
    for (let isFirst = !point; isFirst || !isEmbedded; isFirst = false) {
      const header = await (ahead ?? input).peek(4);
      if (!levelOf(header)) {
        const isCut = header.length < 4 && matches(header, "BZh".slice(0, header.length));
        if (isCut && (isFirst || header.length)) throw truncated("the bzip2 header");
        if (isFirst) throw corrupt("The data does not start with a bzip2 header");
        return;
      }
      await (ahead ?? input).skip(4);
      yield* decodeBlocks(FIRST_BLOCK);
      await breathe();
      context.signal?.throwIfAborted();
    }
  } finally {
    await ahead?.close();
  }
}

export function decode(input: ByteInput, context: DecodeContext): Chunks {
  return decodeStreams(input, context);
}

export function resume(input: ByteInput, point: RestartPoint, context: DecodeContext): Chunks {
  return decodeStreams(input, context, point);
}
