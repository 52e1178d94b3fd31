import { createCipheriv, createHash, createHmac, pbkdf2Sync } from "node:crypto";
import { crc32 } from "./checksums.mjs";

const INITIAL_BOX = Buffer.from(
  "1xOVI0nFwM35HBB3MN0CKugBsekOWNsZ38P0WlfvmYn/x5NGXEL2DdgoPh3Z5lYGRxirxGVx2ntdW6OyykMs62v6" +
    "S+oxp33TU3KdkCDBjySefPe7WdaNL3nkPYLVwq77YW425XM5mF5p89Q30fU/C6TIH5xRsOMVTGOLvH8R+DPPeL3S" +
    "COIpSLfLh6WmPGIHeiabqkWs/O4nhjuA7BvwUIMDVc6RT5qOn9zJhUpAFIHguYpnrbYrIv5SxpfntDoKdhpmDDKE" +
    "Fr+Ib6KzLQSUbKE4Tn7y3g+vkhch8bW+TeEALqm6RF/tQTXQ/agJEmQ0dLigYG0lHmqMaJYFzHVwVA==",
  "base64",
);
const CRC_WORDS = Array.from({ length: 256 }, (_, byte) => crc32(Buffer.of(byte)) ^ crc32(Buffer.of(0)));

const rotated = (word, bits) => (word << bits) | (word >>> (32 - bits));
const padded = (data) => Buffer.concat([data], Math.ceil(data.length / 16) * 16);

/** Bytes that look random but are the same on every run, for salts and IVs. */
export function seededBytes(seed, length) {
  return createHash("sha256").update(seed).digest().subarray(0, length);
}

export function aesEncrypt({ key, iv }, data) {
  return createCipheriv(`aes-${key.length * 8}-cbc`, key, iv)
    .setAutoPadding(false)
    .update(padded(data));
}

export function rar20Encrypt(password, data) {
  const secret = Buffer.from(password, "latin1");
  const box = Buffer.from(INITIAL_BOX);
  for (let pass = 0; pass < 256; pass++) {
    for (let at = 0; at < secret.length; at += 2) {
      const stop = CRC_WORDS[((secret[at + 1] ?? 0) + pass) & 255] & 255;
      for (let i = CRC_WORDS[(secret[at] - pass) & 255] & 255, gap = at + 1; i !== stop; i = (i + 1) & 255, gap++) {
        [box[i], box[(i + gap) & 255]] = [box[(i + gap) & 255], box[i]];
      }
    }
  }
  const substituted = (word) => [0, 8, 16, 24].reduce((sum, shift) => sum | (box[(word >>> shift) & 255] << shift), 0);
  const keys = [0xd3a3b879, 0x3f6d12f7, 0x7515a235, 0xa4e7f123];
  // The password goes through first, only to stir the keys.
  const all = Buffer.concat([padded(secret), padded(data)]);
  for (let at = 0; at < all.length; at += 16) {
    let [a, b, c, d] = keys.map((key, i) => key ^ all.readInt32LE(at + 4 * i));
    for (let round = 0; round < 32; round++) {
      const key = keys[round & 3];
      [a, b, c, d] = [c, d, a ^ substituted((c + rotated(d, 11)) ^ key), b ^ substituted((d ^ rotated(c, 17)) + key)];
    }
    for (const [i, word] of [c, d, a, b].entries()) all.writeInt32LE(word ^ keys[i], at + 4 * i);
    for (let i = 0; i < 16; i++) keys[i & 3] ^= CRC_WORDS[all[at + i]];
  }
  return all.subarray(padded(secret).length);
}

/** What RAR's SHA-1 leaves in a block that it hashes where it lies. */
function scramble(block) {
  const words = new Int32Array(80);
  for (let i = 0; i < 80; i++) {
    words[i] =
      i < 16 ? block.readInt32BE(4 * i) : rotated(words[i - 3] ^ words[i - 8] ^ words[i - 14] ^ words[i - 16], 1);
  }
  block.set(new Uint8Array(words.buffer, 256));
}

const rar3Keys = new Map();

export function rar3Key(password, salt) {
  const id = salt.toString("hex") + password;
  if (rar3Keys.has(id)) return rar3Keys.get(id);
  const secret = Buffer.concat([Buffer.from(password.slice(0, 127), "utf16le"), salt]);
  const stride = secret.length + 3;
  const run = Buffer.alloc(stride << 14);
  const hash = createHash("sha1");
  const iv = Buffer.alloc(16);
  for (let round = 0; round < 2 ** 18; round++) {
    const at = (round & 0x3fff) * stride;
    run.set(secret, at);
    run.writeUIntLE(round, at + secret.length, 3);
    for (let from = 64 - (at & 63); from + 64 <= secret.length; from += 64) scramble(secret.subarray(from, from + 64));
    if (!at) iv[round >> 14] = hash.copy().update(run.subarray(0, stride)).digest()[19];
    if (at + stride === run.length) hash.update(run);
  }
  rar3Keys.set(id, { key: hash.digest().subarray(0, 16).swap32(), iv });
  return rar3Keys.get(id);
}

function folded(bytes, length) {
  const result = Buffer.alloc(length);
  for (const [i, byte] of bytes.entries()) result[i % length] ^= byte;
  return result;
}

export function rar5Key(password, roundsLog) {
  const salt = seededBytes(password, 16);
  const text = password.slice(0, 127);
  const [key, macKey, third] = [0, 16, 32].map((more) => pbkdf2Sync(text, salt, 2 ** roundsLog + more, 32, "sha256"));
  const check = folded(third, 8);
  return {
    salt,
    key,
    check: Buffer.concat([check, createHash("sha256").update(check).digest()], 12),
    keyed: (digest) => folded(createHmac("sha256", macKey).update(digest).digest(), digest.length),
  };
}
