import { setTimeout as sleep } from "node:timers/promises";
import { createRegistry, defineCodec, defineFormat, openArchive } from "@holdall/core";
import { gzip } from "@holdall/gzip";
import { tar } from "@holdall/tar";
import { afterEach, describe, expect, it, vi } from "vitest";
import { archiveOf, gather, noise, same } from "#testing";

// Holdall's own timers run on under fake ones. These do not, so that the tests can skip its waits.
vi.mock("../src/host-time", async (importOriginal) => ({
  ...(await importOriginal()),
  clockMs: () => performance.now(),
  startTimer(callback, ms) {
    const timer = setTimeout(callback, ms);
    return () => clearTimeout(timer);
  },
}));

const files = Array.from({ length: 40 }, (_, at) => ({ path: `f${at}`, data: noise(at % 8 ? 900 : 300_000, at) }));
const bytes = await archiveOf(files, { format: "tar.gz", level: 1 });

async function open() {
  const counter = { passes: 0 };
  const counting = defineCodec({
    id: "gzip",
    decode(input, context) {
      counter.passes++;
      return gzip.decode(input, context);
    },
  });
  const archive = await openArchive(bytes, { registry: createRegistry(tar, gzip, counting), bufferSize: 16_384 });
  counter.passes = 0;
  return { entries: archive.entries, counter, archive };
}

async function slowly(chunks) {
  const parts = [];
  for await (const chunk of chunks) parts.push(await sleep(1, chunk));
  return Buffer.concat(parts);
}

const WAYS = {
  "a loop": async (entries) => {
    const all = [];
    for (const entry of entries) all.push(await entry.bytes());
    return all;
  },
  "Promise.all": (entries) => Promise.all(entries.map((entry) => entry.bytes())),
  "Promise.all, started backwards": async (entries) =>
    (await Promise.all(entries.toReversed().map((entry) => entry.bytes()))).reverse(),
  "slow consumers at once": (entries) => Promise.all(entries.map((entry) => slowly(entry.stream()))),
};

it.each(Object.entries(WAYS))("decodes once for %s", async (_, readAll) => {
  const { entries, counter, archive } = await open();
  expect(archive.solid).toBe(true);
  expect((await readAll(entries)).every((data, at) => same(data, files[at].data))).toBe(true);
  expect(counter.passes).toBe(1);
});

it("decodes once for reads that are started backwards at the end of a time slice", async () => {
  const { entries, counter } = await open();
  await sleep(20);
  await WAYS["Promise.all, started backwards"](entries);
  expect(counter.passes).toBe(1);
});

it("decodes once when bodies are left halfway", async () => {
  const { entries, counter } = await open();
  for (const [at, entry] of entries.entries()) {
    for await (const chunk of entry.chunks()) {
      expect(same(chunk, files[at].data.subarray(0, chunk.length))).toBe(true);
      break;
    }
  }
  expect(counter.passes).toBe(1);
});

it("starts over for an earlier entry", async () => {
  const { entries, counter } = await open();
  for (const at of [9, 3, 3]) expect(same(await entries[at].bytes(), files[at].data)).toBe(true);
  expect(counter.passes).toBe(3);
});

it("lets a paused reader block nobody, and still finish", async () => {
  const { entries } = await open();
  const paused = entries[0].chunks();
  const first = (await paused.next()).value;
  expect(same(await entries[8].bytes(), files[8].data)).toBe(true);
  expect(same(Buffer.concat([first, await gather(paused)]), files[0].data)).toBe(true);
});

it("settles waiting readers on close", async () => {
  const { entries, archive } = await open();
  await entries[0].chunks().next();
  const waiting = entries[8].bytes().catch((error) => error.code);
  await sleep(5);
  await archive.close();
  expect(await waiting).toBe("INVALID_USE");
});

describe("paused reads", () => {
  afterEach(() => vi.useRealTimers());

  /** One block of entries, each of `chunks` chunks that start with the entry's number and their own. */
  async function solid(count, chunks, chunkSize, damaged = -1) {
    const cursors = { opened: 0, closed: 0 };
    const block = {
      open() {
        cursors.opened++;
        return {
          close: () => void cursors.closed++,
          async *body(index) {
            for (let at = 0; at < chunks; at++) yield new Uint8Array(chunkSize).fill(index, 0, 1).fill(at, 1, 2);
            if (index === damaged) throw new Error("damaged");
          },
        };
      },
    };
    const entries = Array.from({ length: count }, (_, at) => ({ path: `f${at}`, type: "file", block }));
    const format = defineFormat({ id: "toy", openArchive: () => ({ entries }) });
    const archive = await openArchive(new Uint8Array(1), { registry: createRegistry(format), format: "toy" });
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] });
    return { archive, cursors };
  }

  /** Takes one chunk of each entry, and checks that each waits no more than half a second for the one before. */
  async function pauseEach(entries) {
    const reads = entries.map((entry) => entry.chunks());
    for (const read of reads) {
      const first = read.next();
      await new Promise(setImmediate);
      await vi.advanceTimersByTimeAsync(500);
      await first;
    }
    return reads;
  }

  async function marks(read) {
    const found = [];
    for await (const chunk of read) found.push(`${chunk[0]}.${chunk[1]}`);
    return found.join(" ");
  }

  it("lose their turn after half a second however many resumed before, and are decoded once", async () => {
    const { archive, cursors } = await solid(12, 3, 100);
    for (const from of [0, 6]) {
      const reads = await pauseEach(archive.entries.slice(from, from + 6));
      for (const [at, read] of reads.entries()) expect(await marks(read)).toBe(`${from + at}.1 ${from + at}.2`);
    }
    expect(cursors.opened).toBe(1);
  });

  it("share one more decoder when they are too long to keep, and resume in order", async () => {
    const { archive, cursors } = await solid(5, 3, 17 * 2 ** 20);
    const reads = await pauseEach(archive.entries);
    for (const [at, read] of reads.entries()) expect(await marks(read)).toBe(`${at}.1 ${at}.2`);
    await archive.close();
    expect(cursors).toEqual({ opened: 2, closed: 2 });
  });

  it("get their own damage, which spares the next read", async () => {
    const { archive } = await solid(2, 3, 100, 0);
    const [bad, good] = await pauseEach(archive.entries);
    await expect(marks(bad)).rejects.toMatchObject({ code: "CORRUPT", path: "f0" });
    expect(await marks(good)).toBe("1.1 1.2");
  });
});
