import { seeded } from "./data";

/** `bytes` as a forward-only stream, in chunks of `size`. */
export async function* piped(bytes: Uint8Array, size = 4096) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

/** `bytes` as a forward-only stream, cut at seeded places. */
export async function* splitAtRandom(bytes: Uint8Array, seed: number) {
  const random = seeded(seed);
  for (let at = 0; at < bytes.length; ) {
    const size = 1 + random(2 ** random(17));
    yield bytes.subarray(at, at + size);
    at += size;
  }
}

export async function gather(chunks: AsyncIterable<Uint8Array>) {
  const parts = [];
  for await (const chunk of chunks) parts.push(chunk);
  return new Uint8Array(Buffer.concat(parts));
}
