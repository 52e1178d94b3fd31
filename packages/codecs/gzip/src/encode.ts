import type { Chunks, EncodeContext } from "@holdall/core";
import { ByteReader, encodeWith, readUpTo, restartIntervalOf, viewOf } from "@holdall/core/kit";
import { deflate } from "@holdall/deflate";
import { buildHeader } from "./header";
import { IN_GZIP } from "./inner";
import { Trailer } from "./trailer";

async function* member(input: Chunks, context: EncodeContext): Chunks {
  const found = new Trailer();
  const { chunks } = await encodeWith(await context.codec(deflate.id), found.over(input), { ...context, ...IN_GZIP });
  yield buildHeader(context.file ?? {}, context.level);
  yield* chunks;
  const trailer = new Uint8Array(8);
  viewOf(trailer).setUint32(0, found.crc, true);
  viewOf(trailer).setUint32(4, found.size, true);
  yield trailer;
}

/** Writes one member, or one for each `restartInterval`. Only the first has the file's name and time. */
export async function* encode(input: Chunks, context: EncodeContext): Chunks {
  const interval = restartIntervalOf(context.codecOptions);
  if (!interval) return yield* member(input, context);
  const reader = new ByteReader(input);
  try {
    yield* member(readUpTo(reader, interval), context);
    while ((await reader.peek(1)).length) yield* member(readUpTo(reader, interval), { ...context, file: undefined });
  } finally {
    await reader.close();
  }
}
