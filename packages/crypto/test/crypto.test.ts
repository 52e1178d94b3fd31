import { createCipheriv, createHash, createHmac, pbkdf2Sync } from "node:crypto";
import * as crypto from "@holdall/crypto";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { gather, noise, piped, same, splitAtRandom } from "#testing";

const hex = (bytes) => Buffer.from(bytes).toString("hex");
const text = (value) => new TextEncoder().encode(value);
// An odd offset, as chunks cut from a stream have.
const data = noise(300_004).subarray(1);

describe("hashes", () => {
  const key = noise(70, 2);
  it.each([
    ["sha1", () => crypto.sha1(), () => createHash("sha1")],
    ["sha256", () => crypto.sha256(), () => createHash("sha256")],
    ["hmacSha1", () => crypto.hmacSha1(key), () => createHmac("sha1", key)],
    ["hmacSha256", () => crypto.hmacSha256(key), () => createHmac("sha256", key)],
  ])("%s agrees with OpenSSL however the input is split", async (_name, ours, theirs) => {
    const hash = ours();
    for await (const chunk of splitAtRandom(data, 1)) hash.update(chunk);
    expect(hex(hash.digest())).toBe(theirs().update(data).digest("hex"));
    expect(hex(ours().digest())).toBe(theirs().digest("hex"));
  });

  it("pads messages and keys of every length", () => {
    for (let length = 0; length < 200; length++) {
      const bytes = data.subarray(0, length);
      expect(hex(crypto.hmacSha1(bytes).update(bytes).digest())).toBe(
        createHmac("sha1", bytes).update(bytes).digest("hex"),
      );
    }
  });

  it("goes on after a clone's digest", () => {
    const hash = crypto.sha1().update(text("ab"));
    expect(hex(hash.clone().digest())).toBe("da23614e02469a0d7c7bd1bdab5c9c474b1904dc");
    expect(hex(hash.update(text("c")).digest())).toBe("a9993e364706816aba3e25717850c26c9cd0d89d");
  });
});

describe("PBKDF2", () => {
  it("gives the RFC 6070 vector", async () => {
    const key = await crypto.pbkdf2Sha1(text("password"), text("salt"), 4096, 20);
    expect(hex(key)).toBe("4b007901b765489abead49d926f721d065a429c1");
  });

  it.each(["", "pässword"])("derives several blocks from %j", async (password) => {
    const key = await crypto.pbkdf2Sha256(text(password), text("salt"), 100, 66);
    expect(hex(key)).toBe(hex(pbkdf2Sync(password, "salt", 100, 66, "sha256")));
  });

  it("works without WebCrypto", async () => {
    vi.stubGlobal("crypto", {});
    onTestFinished(() => void vi.unstubAllGlobals());
    const key = await crypto.pbkdf2Sha256(text("password"), text("salt"), 600, 70);
    expect(hex(key)).toBe(hex(pbkdf2Sync("password", "salt", 600, 70, "sha256")));
  });

  it("lets the event loop turn", async () => {
    let turned = false;
    setTimeout(() => {
      turned = true;
    });
    await crypto.pbkdf2Sha256(text("password"), text("salt"), 200_000, 32);
    expect(turned).toBe(true);
  });
});

describe.each([16, 24, 32])("AES with a %i-byte key", (keySize) => {
  const key = noise(keySize, 3);
  const iv = noise(16, 4);
  const padded = Buffer.concat([data, new Uint8Array(16 - (data.length % 16))]);
  const encrypted = createCipheriv(`aes-${keySize * 8}-cbc`, key, iv).update(padded);

  it("encrypts and decrypts CBC streams of any chunking", async () => {
    expect(same(await gather(crypto.aesCbcEncryptStream(splitAtRandom(data, 1), key, iv)), encrypted)).toBe(true);
    expect(same(await gather(crypto.aesCbcDecryptStream(splitAtRandom(encrypted, 2), key, iv)), padded)).toBe(true);
    expect(same(await gather(crypto.aesCbcDecryptStream(piped(encrypted, 1e6), key, iv)), padded)).toBe(true);
  });

  it("holds back only an unfinished CBC block", async () => {
    const cipher = crypto.aesCbcDecryptor(key, iv);
    expect(hex(cipher.update(encrypted.subarray(0, 20)))).toBe(hex(data.subarray(0, 16)));
    expect(hex(cipher.update(encrypted.subarray(20, 32)))).toBe(hex(data.subarray(16, 32)));
    const cut = crypto.aesCbcDecryptStream(piped(encrypted.subarray(0, 40)), key, iv);
    await expect(gather(cut)).rejects.toMatchObject({ code: "TRUNCATED" });
  });

  it("counts WinZip's way in chunks of any length", async () => {
    const counters = Buffer.alloc(padded.length);
    for (let at = 0; at < counters.length; at += 16) counters.writeUInt32LE(at / 16 + 1, at);
    const mask = createCipheriv(`aes-${keySize * 8}-ecb`, key, null).update(counters);
    const expected = data.map((byte, at) => byte ^ mask[at]);

    const cipher = crypto.winZipAesCtr(key);
    const parts = [];
    for await (const chunk of splitAtRandom(data, 3)) parts.push(cipher.update(chunk));
    expect(same(Buffer.concat(parts), expected)).toBe(true);
    expect(same(crypto.winZipAesCtr(key).update(expected), data)).toBe(true);
  });
});

it("fills any length with random bytes", () => {
  const bytes = crypto.randomBytes(70_000);
  expect(bytes.length).toBe(70_000);
  expect(new Set(bytes.subarray(-4000)).size).toBeGreaterThan(200);
});

it("compares contents and lengths", () => {
  expect(crypto.constantTimeEqual(text("abc"), text("abc"))).toBe(true);
  expect(crypto.constantTimeEqual(text("abc"), text("bbc"))).toBe(false);
  expect(crypto.constantTimeEqual(text("abc"), text("abc\0"))).toBe(false);
});
