import { gzipSync } from "node:zlib";

/** From a gzip trailer, as `zlib.crc32` is newer than Node 20.0. */
export function crc32(bytes) {
  const gzip = gzipSync(bytes, { level: 0 });
  return gzip.readUInt32LE(gzip.length - 8);
}

const IV = [0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19];
const digits = (text) => text.split(" ").map((row) => Array.from(row, (digit) => Number.parseInt(digit, 16)));
const ROUNDS = digits(
  "0123456789abcdef ea489fd61c02b753 b8c052fdae367194 7931dcbe265a40f8 905724afe1bc683d " +
    "2c6a0b834d75fe19 c51fed4a0763928b db7ec13950f4862a 6fe9b308c2d714a5 a2847615fb9e3cd0",
);
const QUARTERS = digits("048c 159d 26ae 37bf 05af 16bc 278d 349e");

function blake2sNode(data, offset, depth, isLastNode) {
  const parameters = [0x02080020, 0, offset, 0x20000000 | (depth << 16)];
  let state = Int32Array.from(IV, (word, i) => word ^ parameters[i]);
  for (let at = 0; at === 0 || at < data.length; at += 64) {
    const block = Buffer.concat([data.subarray(at, at + 64)], 64);
    const isLast = at + 64 >= data.length;
    const v = Int32Array.of(...state, ...IV);
    v[12] ^= Math.min(at + 64, data.length);
    if (isLast) v[14] = ~v[14];
    if (isLast && isLastNode) v[15] = ~v[15];
    const stir = (sum, addend, target, bits, word) => {
      v[sum] += v[addend] + word;
      v[target] = ((v[target] ^ v[sum]) >>> bits) | ((v[target] ^ v[sum]) << (32 - bits));
    };
    for (const order of ROUNDS) {
      for (const [i, [a, b, c, d]] of QUARTERS.entries()) {
        stir(a, b, d, 16, block.readInt32LE(4 * order[2 * i]));
        stir(c, d, b, 12, 0);
        stir(a, b, d, 8, block.readInt32LE(4 * order[2 * i + 1]));
        stir(c, d, b, 7, 0);
      }
    }
    state = state.map((word, i) => word ^ v[i] ^ v[i + 8]);
  }
  return Buffer.from(state.buffer);
}

export function blake2sp(data) {
  const leaves = Array.from({ length: 8 }, (_, leaf) => {
    const blocks = [];
    for (let at = leaf * 64; at < data.length; at += 512) blocks.push(data.subarray(at, at + 64));
    return blake2sNode(Buffer.concat(blocks), leaf, 0, leaf === 7);
  });
  return blake2sNode(Buffer.concat(leaves), 0, 1, true);
}
