import { isDamage } from "../../errors";
import { ByteReader } from "../../kit/byte-reader";
import { concat } from "../../kit/bytes";
import { decodeWith } from "../../kit/coding";
import type { Codec } from "../../types/codec";
import type { Context } from "../../types/provider";
import { BY_CODEC, BY_REPEATS, FieldReader, MAX_UNPACKED, malformed, type Packed } from "./layout";

export function readPacked(fields: FieldReader): Packed {
  return { flags: fields.number(BY_REPEATS | BY_CODEC), length: fields.number(MAX_UNPACKED), bytes: fields.bytes() };
}

/** Literal bytes alternate with repeats of earlier output. The distance 0 stands for the latest one above 1. */
function expandRepeats(packed: Uint8Array, length: number): Uint8Array {
  const fields = new FieldReader(packed);
  const output = new Uint8Array(length);
  for (let at = 0, latest = 0; ; ) {
    const literals = fields.bytes(fields.number(length - at));
    output.set(literals, at);
    at += literals.length;
    if (fields.isDone) return output.subarray(0, at);
    const end = at + fields.number(length - at);
    const distance = fields.number(at) || latest;
    if (!distance) throw malformed();
    if (distance === 1) output.fill(output[at - 1], at, end);
    else {
      latest = distance;
      // A repeat may overlap itself, so each step copies only what is there already.
      for (const from = at - distance; at < end; at += at - from)
        output.copyWithin(at, from, Math.min(at, from + end - at));
    }
    at = end;
  }
}

async function decodeUpTo(length: number, bytes: Uint8Array, codec: Codec, context: Context): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  let held = 0;
  try {
    for await (const chunk of decodeWith(codec, new ByteReader(bytes), { ...context, codecOptions: {} })) {
      held += chunk.length;
      if (held > length) throw malformed();
      parts.push(chunk);
    }
  } catch (error) {
    throw isDamage(error) ? malformed(error) : error;
  }
  return concat(parts);
}

/** No step takes more memory than the stated length, whatever the bytes hold. */
export async function unpack(packed: Packed, codec: Codec | undefined, context: Context): Promise<Uint8Array> {
  let { flags, length, bytes } = packed;
  if (flags & BY_CODEC) {
    if (!codec) throw malformed();
    bytes = await decodeUpTo(length, bytes, codec, context);
  }
  if (flags & BY_REPEATS) bytes = expandRepeats(bytes, length);
  if (bytes.length !== length) throw malformed();
  return bytes;
}
