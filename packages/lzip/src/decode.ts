import type { ByteInput, Chunks, Codec, DecodeContext } from "@holdall/core";
import { breathe, checksumMismatch, corrupt, crc32, decodeWith, unsupported } from "@holdall/core/kit";
import {
  HEADER_SIZE,
  isDamagedHeader,
  OLD_TRAILER_SIZE,
  parseHeader,
  parseTrailer,
  startsMember,
  TRAILER_SIZE,
} from "./member";

/** After a member with less content than this, the next is taken to be too short for a worker. */
const SHORT_MEMBER = 1024 * 1024;

/** Gives the size of the member's content. */
async function* decodeMember(
  input: ByteInput,
  lzma: Codec,
  context: DecodeContext,
): AsyncGenerator<Uint8Array, number> {
  const start = input.position;
  const { version, properties } = parseHeader(await input.readExactly(HEADER_SIZE, "the lzip header"));
  let crc = 0;
  let size = 0;
  for await (const chunk of decodeWith(lzma, input, { ...context, container: "lzip", properties, size: undefined })) {
    crc = crc32(chunk, crc);
    size += chunk.length;
    yield chunk;
  }
  const trailer = parseTrailer(await input.readExactly(version ? TRAILER_SIZE : OLD_TRAILER_SIZE, "the lzip trailer"));
  if (trailer.crc !== crc) throw checksumMismatch("The CRC-32 of an lzip member");
  const memberSize = input.position - start;
  if (trailer.dataSize !== size || (trailer.memberSize ?? memberSize) !== memberSize) {
    throw corrupt("An lzip member is not of the size that its trailer states");
  }
  return size;
}

export async function* decodeLzip(input: ByteInput, context: DecodeContext): Chunks {
  if (!startsMember(await input.peek(HEADER_SIZE))) throw corrupt("This is not lzip data");
  const lzma = await context.codec("lzma");
  if (!lzma.findsEnd) throw unsupported("lzip needs an lzma codec that can find the end of its stream");
  for (let concurrency = context.concurrency; ; ) {
    const size = yield* decodeMember(input, lzma, { ...context, concurrency });
    if (context.container !== undefined) return;
    const next = await input.peek(HEADER_SIZE);
    if (isDamagedHeader(next)) throw corrupt("The header of an lzip member is damaged");
    if (!next.length || !startsMember(next)) return;
    concurrency = size < SHORT_MEMBER ? 1 : context.concurrency;
    await breathe();
    context.signal?.throwIfAborted();
  }
}
