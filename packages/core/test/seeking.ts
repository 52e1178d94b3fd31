// What the tests of restart points and of the index share.
import { defineCodec } from "@holdall/core";
import { corrupt, crc32, matches, viewOf } from "@holdall/core/kit";
import { openReader, packBytes, registry } from "holdall";
import { noise, sample, seeded } from "#testing";

const FRAME = 16 * 1024;

/**
 * A stranger's codec with restart points. Each frame is a length and bytes that are masked with the last byte of the
 * frame before, so that a point needs its state. It has no checksum, and counts its work in `stats`.
 */
export function toyCodec({ stateSize = 1 } = {}) {
  const stats = { decoded: 0, starts: 0, live: 0, mostLive: 0, states: [] };
  async function* frames(input, mask, outputOffset, restarts) {
    stats.starts++;
    stats.mostLive = Math.max(stats.mostLive, ++stats.live);
    try {
      for (;;) {
        if (restarts && outputOffset >= restarts.wantedFrom) {
          const state = Object.assign(noise(stateSize), [mask]);
          stats.states.push(state.length);
          restarts.add({ inputOffset: input.position, outputOffset, state });
        }
        const length = viewOf(await input.readExactly(4)).getUint32(0);
        if (!length) return;
        if (length > FRAME) throw corrupt("A frame is too long");
        const bytes = masked(await input.readExactly(length), mask);
        mask = bytes.at(-1);
        outputOffset += length;
        stats.decoded += length;
        yield bytes;
      }
    } finally {
      stats.live--;
    }
  }
  const codec = defineCodec({
    id: "toy",
    detect: (head) => (matches(head, "TOY1") ? 32 : 0),
    async *decode(input, { restarts }) {
      await input.skip(4);
      yield* frames(input, 0, 0, restarts);
    },
    resume: (input, { state }) => frames(input, state[0], 0, undefined),
  });
  return { codec, stats, options: { registry: registry.with(codec) } };
}

function masked(bytes, mask) {
  const result = new Uint8Array(bytes.length);
  for (let at = 0; at < bytes.length; at++) result[at] = bytes[at] ^ mask;
  return result;
}

export function toyEncode(plain) {
  const parts = [Buffer.from("TOY1")];
  for (let at = 0; at < plain.length; at += FRAME) {
    const frame = plain.subarray(at, at + FRAME);
    const length = Buffer.alloc(4);
    length.writeUInt32BE(frame.length);
    parts.push(length, masked(frame, at && plain[at - 1]));
  }
  return Buffer.concat([...parts, Buffer.alloc(4)]);
}

const pool = Buffer.concat([sample(700_000), noise(100_000)]);

/** `count` files of `size` bytes, all different. */
export function evenFiles(count, size) {
  return Array.from({ length: count }, (_, at) => ({ path: `f${at}`, data: pool.subarray(at * 7, at * 7 + size) }));
}

export function randomEntries(seed, count = 40) {
  const random = seeded(seed);
  const entries = [];
  for (let at = 0; at < count; at++) {
    const path = `${["a", "ü", "long".repeat(40)][random(3)]}/${at}`;
    const common = { path, mtime: new Date(random(2e9) * 1000), mode: 0o600 + random(64), uid: random(3) };
    const file = entries.findLast((entry) => entry.data?.length);
    const kind = random(12);
    const start = random(300_000);
    if (kind === 0) entries.push({ ...common, type: "directory" });
    else if (kind === 1) entries.push({ ...common, type: "symlink", linkTarget: `to/${random(99)}` });
    else if (kind === 2 && file) entries.push({ ...common, type: "hardlink", linkTarget: file.path });
    else entries.push({ ...common, data: pool.subarray(start, start + random([1, 600, 20_000, 400_000][random(4)])) });
  }
  return entries;
}

export const tarOf = (entries) => packBytes(entries, { format: "tar", reproducible: true });

export function cpioOf(entries) {
  const storable = entries.filter(({ type }) => type !== "hardlink");
  return packBytes(storable, { format: "cpio", reproducible: true });
}

export function shuffled(list, seed) {
  const random = seeded(seed);
  return list
    .map((item) => [random(1e9), item])
    .sort((a, b) => a[0] - b[0])
    .map(([, item]) => item);
}

/** Every field of an entry, and the checksum of its content. */
export async function described(entry) {
  const { rawPath, rawLinkTarget, details, canDecode } = entry;
  let crc = 0;
  for await (const chunk of entry.chunks()) crc = crc32(chunk, crc);
  return { ...entry, rawPath, rawLinkTarget, details, canDecode, crc };
}

/** What one forward pass gives, which knows nothing of points. */
export async function byPass(source, options = {}) {
  const entries = [];
  for await (const entry of await openReader(source, options)) entries.push(await described(entry));
  return entries;
}

/** A source that notes its reads. Its `bytes` may be changed while it is open. */
export function watched(bytes, remote = false) {
  const source = {
    bytes,
    remote,
    moved: 0,
    size: bytes.length,
    readAt(position, length) {
      const part = new Uint8Array(source.bytes.subarray(position, position + length));
      source.moved += part.length;
      return part;
    },
  };
  return source;
}

export const codeOf = (promise) =>
  promise.then(
    () => "no error",
    (error) => error.code ?? error,
  );
