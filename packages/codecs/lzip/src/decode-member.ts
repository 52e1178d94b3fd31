import type { ByteInput, Codec, DecodeContext } from "@holdall/core";
import { checksumMismatch, corrupt, crc32, decodeWith } from "@holdall/core/kit";
import { HEADER_SIZE, OLD_TRAILER_SIZE, parseHeader, parseTrailer, TRAILER_SIZE } from "./member";

/** Every member but the first is a restart point, and needs no state. */
export function offerPoint({ restarts }: DecodeContext, inputOffset: number, outputOffset: number): void {
  if (restarts && outputOffset && outputOffset >= restarts.wantedFrom) restarts.add({ inputOffset, outputOffset });
}

/** Gives the size of the member's content. */
export async function* decodeMember(
  input: ByteInput,
  lzma: Codec,
  context: DecodeContext,
): AsyncGenerator<Uint8Array, number> {
  const start = input.position;
  const { version, properties } = parseHeader(await input.readExactly(HEADER_SIZE, "the lzip header"));
  let crc = 0;
  let size = 0;
  const inner = { ...context, container: "lzip", properties, size: undefined, restarts: undefined };
  for await (const chunk of decodeWith(lzma, input, inner)) {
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
