// The primitives outside Node. Builds for Node use primitives.node.ts, but editors show the doc comments from here.
// What ZIP needs (AES encryption, SHA-1, HMAC and PBKDF2) is our own code, because every browser bundle with ZIP
// carries it, and it is a quarter of the size of the noble packages' code. The rest comes from noble.
// noble stays at version 1: version 2 is ESM only, which would break the CommonJS build of this file.
import type { Bytes } from "@holdall/core";
import { cbc } from "@noble/ciphers/aes.js";
import { sha256 as nobleSha256 } from "@noble/hashes/sha2.js";
import { hmac, pbkdf2 } from "./hmac";
import { sha1 } from "./sha1";
import type { BlockFunction, Hash, Mac } from "./types";

export { ecbEncryptor } from "./aes";
export { sha1 };

/** Starts a SHA-256 hash, whose digest has 32 bytes: `sha256().update(bytes).digest()`. */
export function sha256(): Hash {
  return nobleSha256.create() as Hash;
}

/** Starts an HMAC-SHA-1 with a key of any length. Its digest has 20 bytes. */
export function hmacSha1(key: Uint8Array): Mac {
  return hmac(sha1, key);
}

/** Starts an HMAC-SHA-256 with a key of any length. Its digest has 32 bytes. */
export function hmacSha256(key: Uint8Array): Mac {
  return hmac(sha256, key);
}

/** Derives a key of `length` bytes with `rounds` iterations of PBKDF2-HMAC-SHA-1, without holding the event loop. */
export function pbkdf2Sha1(password: Uint8Array, salt: Uint8Array, rounds: number, length: number): Promise<Bytes> {
  return byWebCrypto("SHA-1", password, salt, rounds, length).catch(() => pbkdf2(sha1, password, salt, rounds, length));
}

/** Derives a key of `length` bytes with `rounds` iterations of PBKDF2-HMAC-SHA-256, without holding the event loop. */
export function pbkdf2Sha256(password: Uint8Array, salt: Uint8Array, rounds: number, length: number): Promise<Bytes> {
  return byWebCrypto("SHA-256", password, salt, rounds, length).catch(() =>
    pbkdf2(sha256, password, salt, rounds, length),
  );
}

/** PBKDF2 on another thread, and far faster. It rejects in pages served over plain HTTP, which lack WebCrypto. */
async function byWebCrypto(hash: string, password: Uint8Array, salt: Uint8Array, iterations: number, length: number) {
  const key = await crypto.subtle.importKey("raw", password as Bytes, "PBKDF2", false, ["deriveBits"]);
  const settings = { name: "PBKDF2", hash, salt: salt as Bytes, iterations };
  return new Uint8Array(await crypto.subtle.deriveBits(settings, key, length * 8));
}

/** Returns `length` bytes from the runtime's secure random generator, fit for salts and keys. */
export function randomBytes(length: number): Bytes {
  const bytes = new Uint8Array(length);
  // One call fills at most 64 KiB.
  for (let at = 0; at < length; at += 65536) crypto.getRandomValues(bytes.subarray(at, at + 65536));
  return bytes;
}

/** AES-CBC, chained from one call to the next. A noble cipher can encrypt only once, so each call makes a new one. */
export function cbcBlocks(direction: "encrypt" | "decrypt", key: Uint8Array, iv: Uint8Array): BlockFunction {
  const chain = new Uint8Array(iv);
  return (blocks) => {
    const output = cbc(key, chain, { disablePadding: true })[direction](blocks) as Bytes;
    chain.set((direction === "encrypt" ? output : blocks).subarray(-16));
    return output;
  };
}
