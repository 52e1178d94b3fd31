export { aesCbcDecryptor, aesCbcDecryptStream, aesCbcEncryptor, aesCbcEncryptStream } from "./cbc";
export { winZipAesCtr } from "./ctr";
export { constantTimeEqual } from "./equal";
export { hmacSha1, hmacSha256, pbkdf2Sha1, pbkdf2Sha256, randomBytes, sha1, sha256 } from "./primitives";
export type { Cipher, Hash, Mac } from "./types";
