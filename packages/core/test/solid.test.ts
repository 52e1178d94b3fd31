import { setTimeout as sleep } from "node:timers/promises";
import { createRegistry, defineCodec, openArchive } from "@holdall/core";
import { gzip } from "@holdall/gzip";
import { tar } from "@holdall/tar";
import { expect, it } from "vitest";
import { archiveOf, gather, noise, same } from "#testing";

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
