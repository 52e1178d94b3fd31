import type { Bytes } from "@holdall/core";
import { cbc, ecb } from "@noble/ciphers/aes.js";
import { hmac } from "@noble/hashes/hmac.js";
import { sha1 as nobleSha1 } from "@noble/hashes/legacy.js";
import { pbkdf2Async } from "@noble/hashes/pbkdf2.js";
import { sha256 as nobleSha256 } from "@noble/hashes/sha2.js";
import type { BlockFunction, Hash, Mac } from "./types";

export function sha1(): Hash {
  return nobleSha1.create() as Hash;
}

export function sha256(): Hash {
  return nobleSha256.create() as Hash;
}

export function hmacSha1(key: Uint8Array): Mac {
  return hmac.create(nobleSha1, key) as Mac;
}

export function hmacSha256(key: Uint8Array): Mac {
  return hmac.create(nobleSha256, key) as Mac;
}

export function pbkdf2Sha1(password: Uint8Array, salt: Uint8Array, rounds: number, length: number): Promise<Bytes> {
  return pbkdf2Async(nobleSha1, password, salt, { c: rounds, dkLen: length }) as Promise<Bytes>;
}

export function pbkdf2Sha256(password: Uint8Array, salt: Uint8Array, rounds: number, length: number): Promise<Bytes> {
  return pbkdf2Async(nobleSha256, password, salt, { c: rounds, dkLen: length }) as Promise<Bytes>;
}

export function randomBytes(length: number): Bytes {
  const bytes = new Uint8Array(length);
  // One call fills at most 64 KiB.
  for (let at = 0; at < length; at += 65536) crypto.getRandomValues(bytes.subarray(at, at + 65536));
  return bytes;
}

// A noble cipher encrypts only once, so each run of blocks gets a new one.
export function ecbEncryptor(key: Uint8Array): BlockFunction {
  return (blocks) => ecb(key, { disablePadding: true }).encrypt(blocks) as Bytes;
}

export function cbcBlocks(direction: "encrypt" | "decrypt", key: Uint8Array, iv: Uint8Array): BlockFunction {
  const chain = new Uint8Array(iv);
  return (blocks) => {
    const output = cbc(key, chain, { disablePadding: true })[direction](blocks) as Bytes;
    chain.set((direction === "encrypt" ? output : blocks).subarray(-16));
    return output;
  };
}
