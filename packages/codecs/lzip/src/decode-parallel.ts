// A member states its size only at its end, so where it ends is a guess until it has been decoded. If a guess fails,
// the bytes are put back, and serial decoding either reads them or reports the damage.
import type { ByteInput, Codec, DecodeContext } from "@holdall/core";
import { ByteReader, breathe, mapInOrder, takeLease } from "@holdall/core/kit";
import { decodeMember, offerPoint } from "./decode-member";
import { MAGIC } from "./manifest";
import { HEADER_SIZE, parseTrailer, startsMember, TRAILER_SIZE } from "./member";

const MIB = 1024 * 1024;
/** A member with less content is not worth a worker. */
export const SHORT_MEMBER: number = MIB;
/** The most output that may wait in memory for its turn. */
export const MAX_HELD_OUTPUT: number = 96 * MIB;
/** Threads are shared by the whole process, so further streams would take `MAX_HELD_OUTPUT` each and gain nothing. */
const PARALLEL_STREAMS = { resource: "lzip/parallel-streams", limit: 2 };
/** How far the end of a member is looked for. */
const MAX_PACKED = 16 * MIB;
const CANDIDATES_PER_TURN = 4096;

interface Member {
  readonly bytes: Uint8Array;
  readonly size: number;
}

/** The next member, if a trailer that gives its length is followed by a header or the end of the input. */
async function peekMember(input: ByteInput): Promise<Member | undefined> {
  let from = HEADER_SIZE + TRAILER_SIZE;
  for (let length = MIB / 4; length <= MAX_PACKED; length *= 4) {
    const bytes = await input.peek(length);
    const endingAt = (end: number) => {
      const { memberSize, dataSize } = parseTrailer(bytes.subarray(end - TRAILER_SIZE, end));
      return memberSize === end ? { bytes: bytes.subarray(0, end), size: dataSize } : undefined;
    };
    const first = MAGIC.charCodeAt(0);
    for (let at = bytes.indexOf(first, from), tried = 1; at >= 0; at = bytes.indexOf(first, at + 1)) {
      if (tried++ % CANDIDATES_PER_TURN === 0) await breathe();
      const member = bytes[at - 1] === 0 && startsMember(bytes.subarray(at, at + 4)) && endingAt(at);
      if (member) return member;
    }
    if (bytes.length < length) return bytes.length < from ? undefined : endingAt(bytes.length);
    from = length;
    await breathe();
  }
  return undefined;
}

async function* decodeMembers(
  input: ByteInput,
  lzma: Codec,
  context: DecodeContext,
): AsyncGenerator<Uint8Array, number> {
  let inputOffset = input.position;
  const first = await peekMember(input);
  if (!first || first.size < SHORT_MEMBER || first.bytes.length === input.remaining) return 0;
  const width = Math.min(context.concurrency, Math.floor(MAX_HELD_OUTPUT / first.size));
  if (width < 2) return 0;

  const taken: Uint8Array[] = [];
  async function* members(): AsyncGenerator<Member> {
    for (let next = first; next && next.size <= MAX_HELD_OUTPUT / width; next = await peekMember(input)) {
      if (next.size < SHORT_MEMBER || !startsMember(next.bytes)) return;
      taken.push(await input.readExactly(next.bytes.length));
      yield next;
    }
  }
  const decode = async ({ bytes, size }: Member, isStopped: () => boolean) => {
    const output: Uint8Array[] = [];
    const reader = new ByteReader(bytes);
    let length = 0;
    try {
      for await (const chunk of decodeMember(reader, lzma, context)) {
        length += chunk.length;
        if (length > size || isStopped()) return undefined;
        output.push(chunk);
      }
    } catch {
      return undefined;
    }
    return reader.remaining ? undefined : output;
  };

  let outputOffset = 0;
  try {
    for await (const output of mapInOrder(members(), width, decode)) {
      if (!output) break;
      offerPoint(context, inputOffset, outputOffset);
      inputOffset += (taken.shift() as Uint8Array).length;
      for (let chunk = output.shift(); chunk; chunk = output.shift()) {
        outputOffset += chunk.length;
        yield chunk;
      }
    }
  } finally {
    for (const bytes of taken.reverse()) input.unread(bytes);
  }
  return outputOffset;
}

/** Decodes the first members for as long as they suit threads, which may be not at all. Gives their content's size. */
export async function* decodeInParallel(
  input: ByteInput,
  lzma: Codec,
  context: DecodeContext,
): AsyncGenerator<Uint8Array, number> {
  // Looking ahead on a pipe would hold back output.
  if (context.concurrency < 2 || !input.remaining) return 0;
  const lease = takeLease(context, PARALLEL_STREAMS);
  if (!lease) return 0;
  try {
    return yield* decodeMembers(input, lzma, context);
  } finally {
    lease.release();
  }
}
