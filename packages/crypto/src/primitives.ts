// What ZIP needs is our own code, at a quarter of noble's size, as every browser bundle with ZIP carries it.
// noble stays at version 1: version 2 is ESM only, which would break the CommonJS build of this file.
import type { Bytes } from "@holdall/core";
import { cbc } from "@noble/ciphers/aes.js";
import { sha256 as nobleSha256 } from "@noble/hashes/sha2.js";
import { hmac, pbkdf2 } from "./hmac";
import { sha1 } from "./sha1";
import type { BlockFunction, Hash, Mac } from "./types";

export { ecbEncryptor } from "./aes";
export { sha1 };

export function sha256(): Hash {
  return nobleSha256.create() as Hash;
}

export function hmacSha1(key: Uint8Array): Mac {
  return hmac(sha1, key);
}

export function hmacSha256(key: Uint8Array): Mac {
  return hmac(sha256, key);
}

export function pbkdf2Sha1(password: Uint8Array, salt: Uint8Array, rounds: number, length: number): Promise<Bytes> {
  return pbkdf2(sha1, password, salt, rounds, length);
}

export async function pbkdf2Sha256(
  password: Uint8Array,
  salt: Uint8Array,
  rounds: number,
  length: number,
): Promise<Bytes> {
  // RAR asks for many rounds, which WebCrypto does far faster. Pages served over plain HTTP lack it.
  try {
    const key = await crypto.subtle.importKey("raw", password as Bytes, "PBKDF2", false, ["deriveBits"]);
    const settings = { name: "PBKDF2", hash: "SHA-256", salt: salt as Bytes, iterations: rounds };
    return new Uint8Array(await crypto.subtle.deriveBits(settings, key, length * 8));
  } catch {
    return pbkdf2(sha256, password, salt, rounds, length);
  }
}

export function randomBytes(length: number): Bytes {
  const bytes = new Uint8Array(length);
  // One call fills at most 64 KiB.
  for (let at = 0; at < length; at += 65536) crypto.getRandomValues(bytes.subarray(at, at + 65536));
  return bytes;
}

// A noble cipher encrypts only once, so each run of blocks gets a new one.
export function cbcBlocks(direction: "encrypt" | "decrypt", key: Uint8Array, iv: Uint8Array): BlockFunction {
  const chain = new Uint8Array(iv);
  return (blocks) => {
    const output = cbc(key, chain, { disablePadding: true })[direction](blocks) as Bytes;
    chain.set((direction === "encrypt" ? output : blocks).subarray(-16));
    return output;
  };
}
