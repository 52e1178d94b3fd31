// ZIP's two ciphers. ZipCrypto puts a 12-byte header before the data (APPNOTE 6.1). AES, as WinZip's "AES Encryption
// Information" specifies it, puts a salt and a 2-byte password verifier before, and a 10-byte authentication code after.
import type { Chunks, Password } from "@holdall/core";
import { breathe, checksumMismatch, concat, corrupt, matches, utf8 } from "@holdall/core/kit";
import { loadCrypto } from "./crypto";
import type { ZipEncryption } from "./options";
import { ZIPCRYPTO_HEADER_LENGTH, zipCrypto } from "./zipcrypto";

const AES_ROUNDS = 1000;
const AES_CODE_LENGTH = 10;

export interface Decryptor {
  /** The password matched only one check byte, as one wrong password in 256 does. */
  readonly doubtful: boolean;
  /** Decrypts all the stored bytes that follow the cipher's header. */
  decrypt(chunks: Chunks): Chunks;
}

/** The key's length in bytes, or 0 for ZipCrypto. */
export function aesKeyLength(encryption: ZipEncryption): number {
  return encryption === "zipcrypto" ? 0 : Number(encryption.slice(4)) / 8;
}

/** How many bytes come before the encrypted data. */
export function cipherHeaderLength(encryption: ZipEncryption): number {
  const keyLength = aesKeyLength(encryption);
  return keyLength ? keyLength / 2 + 2 : ZIPCRYPTO_HEADER_LENGTH;
}

async function deriveAes(password: Uint8Array, salt: Uint8Array) {
  const { hmacSha1, pbkdf2Sha1, winZipAesCtr } = await loadCrypto();
  const keyLength = salt.length * 2;
  const keys = await pbkdf2Sha1(password, salt, AES_ROUNDS, keyLength * 2 + 2);
  return {
    cipher: winZipAesCtr(keys.subarray(0, keyLength)),
    mac: hmacSha1(keys.subarray(keyLength, -2)),
    verifier: keys.subarray(-2),
  };
}

/** `undefined` if `header` shows that the password is wrong. `check` is the 16 bits that end ZipCrypto's header. */
export async function openDecryptor(
  encryption: ZipEncryption,
  password: Uint8Array,
  header: Uint8Array,
  check: number,
): Promise<Decryptor | undefined> {
  if (encryption === "zipcrypto") {
    const plain = zipCrypto(password, false)(header);
    if (plain[11] !== check >>> 8) return undefined;
    return {
      // Info-ZIP and 7-Zip still write the second check byte; PKZIP 2 and most libraries do not.
      doubtful: plain[10] !== (check & 255),
      async *decrypt(chunks) {
        const update = zipCrypto(password, false);
        update(header);
        for await (const chunk of chunks) yield update(chunk);
      },
    };
  }
  const { cipher, mac, verifier } = await deriveAes(password, header.subarray(0, -2));
  if (!matches(header, verifier, header.length - 2)) return undefined;
  const { constantTimeEqual } = await loadCrypto();
  return {
    doubtful: false,
    async *decrypt(chunks) {
      let held: Uint8Array | undefined;
      for await (const chunk of chunks) {
        const bytes = held ? concat([held, chunk]) : chunk;
        const data = bytes.subarray(0, -AES_CODE_LENGTH);
        held = bytes.subarray(data.length);
        mac.update(data);
        if (data.length) yield cipher.update(data);
      }
      if (held?.length !== AES_CODE_LENGTH) throw corrupt("The entry is too short to be encrypted with AES");
      if (!constantTimeEqual(held, mac.digest().subarray(0, AES_CODE_LENGTH))) {
        throw checksumMismatch("The authentication code of the entry");
      }
    },
  };
}

/** An entry's stored bytes: the cipher's header, `chunks` encrypted, and for AES the authentication code. */
export async function* encrypt(encryption: ZipEncryption, password: Password, check: number, chunks: Chunks): Chunks {
  const secret = typeof password === "string" ? utf8(password) : password;
  const header = (await loadCrypto()).randomBytes(cipherHeaderLength(encryption));
  if (encryption === "zipcrypto") {
    const update = zipCrypto(secret, true);
    header.set([check & 255, check >>> 8], 10);
    yield update(header);
    for await (const chunk of chunks) {
      await breathe();
      yield update(chunk);
    }
    return;
  }
  const { cipher, mac, verifier } = await deriveAes(secret, header.subarray(0, -2));
  header.set(verifier, header.length - 2);
  yield header;
  for await (const chunk of chunks) {
    await breathe();
    const data = cipher.update(chunk);
    mac.update(data);
    yield data;
  }
  yield mac.digest().subarray(0, AES_CODE_LENGTH);
}
