// HMAC (RFC 2104, section 2) and PBKDF2 (RFC 8018, section 5.2), over any hash with blocks of 64 bytes.
import type { Bytes } from "@holdall/core";
import { breathe, concat } from "@holdall/core/kit";
import type { Hash, Mac } from "./types";

const BLOCK_SIZE = 64;

/** Returns HMAC's inner and outer hash, each already fed with the padded key. */
function keyed(hash: () => Hash, key: Uint8Array): Hash[] {
  const block = new Uint8Array(BLOCK_SIZE);
  block.set(key.length > BLOCK_SIZE ? hash().update(key).digest() : key);
  return [0x36, 0x5c].map((pad) => hash().update(block.map((byte) => byte ^ pad)));
}

export function hmac(hash: () => Hash, key: Uint8Array): Mac {
  const [inner, outer] = keyed(hash, key);
  return {
    update(bytes) {
      inner.update(bytes);
      return this;
    },
    digest: () => outer.update(inner.digest()).digest(),
  };
}

export async function pbkdf2(
  hash: () => Hash,
  password: Uint8Array,
  salt: Uint8Array,
  rounds: number,
  length: number,
): Promise<Bytes> {
  const [inner, outer] = keyed(hash, password);
  const key = new Uint8Array(length);
  const digestSize = hash().digest().length;
  for (let at = 0, index = 1; at < length; at += digestSize, index++) {
    let link: Uint8Array = concat([salt, Uint8Array.of(index >>> 24, index >>> 16, index >>> 8, index)]);
    const used = Math.min(digestSize, length - at);
    for (let round = 1; round <= rounds; round++) {
      link = outer.clone().update(inner.clone().update(link).digest()).digest();
      for (let i = 0; i < used; i++) key[at + i] ^= link[i];
      if (round % 512 === 1) await breathe();
    }
  }
  return key;
}
