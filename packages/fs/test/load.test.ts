// What many calls at once hold, and what is left of them afterwards.
import { setImmediate as nextTurn } from "node:timers/promises";
import v8 from "node:v8";
import vm from "node:vm";
import { gzipSync } from "node:zlib";
import { compress, compressStream, create, decompressStream, extract, memorySink, openReader } from "holdall";
import { afterEach, describe, expect, it } from "vitest";
import { noise, plant, rawTar, same, sample, scratch } from "#testing";

const MIB = 1024 * 1024;
const lzipMember = compress(noise(MIB), { codec: "lzip", level: 0, concurrency: 1 });

function counted(bytes) {
  const source = {
    size: bytes.length,
    reached: 0,
    readAt(at, length) {
      source.reached = Math.max(source.reached, at + length);
      return bytes.subarray(at, at + length);
    },
  };
  return source;
}

/** How much of its input a stream has read for its first `length` bytes, with so many `others` under way. */
async function inputRead(open, bytes, length, others) {
  const sources = Array.from({ length: others + 1 }, () => counted(bytes));
  const readers = sources.map((source) => open(source).getReader());
  for (const reader of readers) for (let got = 0; got < length; ) got += (await reader.read()).value.length;
  await Promise.all(readers.map((reader) => reader.cancel()));
  return sources[others].reached;
}

describe("a stream among many", () => {
  it("compresses less far ahead", async () => {
    const open = (source) => compressStream(source, { codec: "deflate", level: 0, concurrency: 4 });
    const bytes = new Uint8Array(6 * MIB);
    expect(await inputRead(open, bytes, 1, 8)).toBeLessThan(2 * MIB);
    expect(await inputRead(open, bytes, 1, 0)).toBeGreaterThan(4 * MIB);
  });

  it("inflates in smaller steps", async () => {
    const packed = gzipSync(Buffer.alloc(4 * MIB));
    const stepWith = async (others) => {
      const readers = Array.from({ length: others + 1 }, () => decompressStream(packed, {}).getReader());
      let step = 0;
      for (const reader of readers) step = (await reader.read()).value.length;
      await Promise.all(readers.map((reader) => reader.cancel()));
      return step;
    };
    expect((await stepWith(12)) * 2).toBeLessThanOrEqual(await stepWith(0));
  });

  it("decodes lzip members one at a time", async () => {
    const packed = Buffer.concat(Array(4).fill(await lzipMember));
    const open = (source) => decompressStream(source, { concurrency: 3 });
    expect(await inputRead(open, packed, 1, 2)).toBeLessThan(3 * MIB);
    expect(await inputRead(open, packed, 1, 0)).toBeGreaterThan(3 * MIB);
  });
});

it("lets go of input that has been read", async () => {
  v8.setFlagsFromString("--expose-gc");
  const bytes = rawTar([{ path: "a", data: noise(6 * MIB) }]);
  const buffers = [];
  const readAt = (at, length) => {
    const copy = new Uint8Array(bytes.subarray(at, at + length));
    buffers.push(new WeakRef(copy.buffer));
    return copy;
  };
  await using reader = await openReader({ size: bytes.length, readAt });
  const chunks = (await reader.next()).chunks();
  for (let got = 0; got < 4 * MIB; ) got += (await chunks.next()).value.length;
  await nextTurn();
  vm.runInNewContext("gc")();
  expect(buffers.reduce((held, buffer) => held + (buffer.deref()?.byteLength ?? 0), 0)).toBeLessThan(2 * MIB);
});

describe("threads", () => {
  const alive = new Set();
  process.on("worker", (worker) => {
    alive.add(worker);
    worker.once("exit", () => alive.delete(worker));
  });
  const noneLeft = () => expect.poll(() => alive.size, { timeout: 10_000 }).toBe(0);
  afterEach(noneLeft);

  const big = Buffer.concat(Array(8).fill(sample(MIB)));
  const failure = new Error("the fault");

  /** Repeats `run` until a thread was at work for `strike` to meet, as one may be slow to start. */
  async function whileThreaded(run, strike) {
    await noneLeft();
    for (let struck = false, tries = 0; ; tries++) {
      expect(tries).toBeLessThan(20);
      let calls = 0;
      const outcome = await run(() => {
        if (struck || !alive.size || ++calls < 3) return;
        struck = true;
        strike();
      }).catch((error) => error);
      if (struck) return outcome;
    }
  }

  const fail = () => {
    throw failure;
  };

  it.each(["zip", "tar.gz", "tar.lz"])("end when the sink of a %s fails, or on an abort", async (format) => {
    const options = { cwd: plant(scratch(), { big }), format, level: 1, concurrency: 2 };
    expect(await whileThreaded((write) => create({ write }, ["."], options), fail)).toBe(failure);
    const controller = new AbortController();
    const run = (onProgress) => create(memorySink(), ["."], { ...options, signal: controller.signal, onProgress });
    expect(await whileThreaded(run, () => controller.abort(failure))).toBe(failure);
  });

  it("end when an extraction fails", async () => {
    const packed = Buffer.concat(Array(6).fill(await lzipMember));
    const run = (onProgress) => extract(packed, scratch(), { concurrency: 2, onProgress });
    expect(await whileThreaded(run, fail)).toBe(failure);
  });

  it("may die without harm to what deflate writes", async () => {
    const expected = await compress(big, { codec: "gzip", concurrency: 1 });
    const run = (onProgress) => compress(big, { codec: "gzip", concurrency: 2, onProgress });
    const packed = await whileThreaded(run, () => alive.forEach((worker) => void worker.terminate()));
    expect(same(packed, expected)).toBe(true);
  });
});
