import { collect, viewOf } from "../../kit/bytes";
import { encodeWith } from "../../kit/coding";
import type { Session } from "../../session";
import type { Codec } from "../../types/codec";
import { FieldWriter } from "./field-writer";
import { BY_CODEC, BY_REPEATS, type Packed } from "./layout";
import { unpack } from "./unpack";

const HASH_BITS = 15;
/** Shorter repeats cost more than the codec makes of their literal bytes. */
const MIN_REPEAT = 8;
/** Below this, a codec's own framing eats what it saves. */
const MIN_FOR_CODEC = 64;

/**
 * The inverse of `expandRepeats`. It is made for headers, which are mostly zeros and the fields of the header before,
 * and spares a slow codec nineteen bytes in twenty.
 */
function findRepeats(bytes: Uint8Array): Uint8Array {
  const fields = new FieldWriter();
  const view = viewOf(bytes);
  const seenAt = new Int32Array(2 ** HASH_BITS);
  const lengthAt = (at: number, distance: number) => {
    let end = at;
    if (distance) while (end < bytes.length && bytes[end] === bytes[end - distance]) end++;
    return end - at;
  };
  let literals = 0;
  for (let at = 1, latest = 0; at + MIN_REPEAT <= bytes.length; ) {
    const key = Math.imul(view.getInt32(at), 0x9e3779b1) ^ Math.imul(view.getInt32(at + 4), 0x85ebca6b);
    const slot = key >>> (32 - HASH_BITS);
    const candidate = at - seenAt[slot];
    seenAt[slot] = at;
    let distance = latest;
    let length = lengthAt(at, latest);
    for (const other of [1, candidate]) {
      const found = other === distance ? 0 : lengthAt(at, other);
      if (found < length + MIN_REPEAT) continue;
      distance = other;
      length = found;
    }
    if (length < MIN_REPEAT) {
      at++;
      continue;
    }
    fields.bytes(bytes.subarray(literals, at));
    fields.number(length).number(distance === latest ? 0 : distance);
    if (distance > 1) latest = distance;
    at += length;
    literals = at;
  }
  return fields.bytes(bytes.subarray(literals)).written;
}

/** Packs an index's bytes, with the help of the archive's own codec, which whoever reads the archive must have. */
export class Packer {
  readonly codec: Codec | undefined;
  readonly #session: Session;

  constructor(codec: Codec | undefined, session: Session) {
    this.codec = codec?.encode && codec;
    this.#session = session;
  }

  /** `undefined` if the codec does not help, or cannot read its own output without a container or options. */
  async #encode(bytes: Uint8Array): Promise<Uint8Array | undefined> {
    const { codec } = this;
    const { context } = this.#session;
    if (!codec || bytes.length < MIN_FOR_CODEC) return undefined;
    try {
      const { chunks } = await encodeWith(codec, bytes, { ...context, codecOptions: {}, size: bytes.length });
      const encoded = await collect(chunks);
      if (encoded.length >= bytes.length) return undefined;
      const decoded = await unpack({ flags: BY_CODEC, length: bytes.length, bytes: encoded }, codec, context);
      return decoded.every((byte, at) => byte === bytes[at]) ? encoded : undefined;
    } catch {
      this.#session.check();
      return undefined;
    }
  }

  /** Looking for repeats first suits headers. Other data packs better by the codec alone. */
  async pack(bytes: Uint8Array, isHeaders = false): Promise<Packed> {
    const repeats = isHeaders || !this.codec ? findRepeats(bytes) : bytes;
    const shorter = repeats.length < bytes.length ? repeats : bytes;
    const encoded = await this.#encode(shorter);
    const flags = (shorter === bytes ? 0 : BY_REPEATS) | (encoded ? BY_CODEC : 0);
    return { flags, length: bytes.length, bytes: encoded ?? shorter.slice() };
  }
}

export function writePacked(fields: FieldWriter, { flags, length, bytes }: Packed): void {
  fields.number(flags).number(length).bytes(bytes);
}
