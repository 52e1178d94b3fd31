// `extract` lets codecs fill their buffers again. Nobody who may keep a chunk must see it change.
import fs from "node:fs";
import { deflate } from "@holdall/deflate";
import { gzip } from "@holdall/gzip";
import { tar } from "@holdall/tar";
import { zstd } from "@holdall/zstd";
import { compress, createRegistry, defineCodec, extract, openReader } from "holdall";
import { afterEach, expect, it, vi } from "vitest";
import { noise, rawTar, sample, scratch, seeded } from "#testing";

afterEach(() => vi.restoreAllMocks());

const random = seeded(9);
const entries = Array.from({ length: 60 }, (_, at) => {
  const size = at % 10 === 3 ? 1_000_000 + random(500_000) : random(40_000);
  return { path: `d/${at}`, data: Buffer.concat([noise(100, at), sample(size, at)]) };
});
const plainTar = rawTar(entries);
const packed = (codec) => compress(plainTar, { codec, level: 1 });

function expectWhole(out, wanted = entries) {
  expect(wanted.filter(({ path, data }) => !data.equals(fs.readFileSync(`${out}/${path}`)))).toEqual([]);
}

/** Passes chunks on, and keeps each with a copy. */
function keeper() {
  const kept = [];
  return {
    async *keep(chunks) {
      for await (const chunk of ArrayBuffer.isView(chunks) ? [chunks] : chunks) {
        kept.push([chunk, Buffer.from(chunk)]);
        yield chunk;
      }
    },
    expectUnchanged() {
      expect(kept.length).toBeGreaterThan(4);
      expect(kept.filter(([chunk, copy]) => !copy.equals(chunk)).length).toBe(0);
    },
  };
}

it.each(["gzip", "zstd"])("writes a tar in %s through a few buffers, also to a slow disk", async (codec) => {
  const [archive, out, buffers, write] = [await packed(codec), scratch(), [], fs.write];
  vi.spyOn(fs, "write").mockImplementation((...args) => {
    buffers.push(args[1].buffer);
    setTimeout(() => write(...args), 2);
  });
  await extract(archive, out);
  expectWhole(out);
  expect(new Set(buffers).size).toBeLessThan(buffers.length / 3);
});

it("writes the rest whole when long files are left out", async () => {
  const out = scratch();
  await extract(await packed("gzip"), out, { exclude: ["d/13", "d/23"] });
  expectWhole(out, entries.toSpliced(23, 1).toSpliced(13, 1));
});

const teeing = (codec, keep) => (input, context) => keep(codec.decode(input, context));
const registries = {
  "a copy of the codec": (keep) => [tar, { ...zstd, decode: teeing(zstd, keep) }],
  "a new codec": (keep) => [tar, zstd, defineCodec({ id: "zstd", decode: teeing(zstd, keep) })],
  "the deflate inside gzip": (keep) => [tar, gzip, { ...deflate, decode: teeing(deflate, keep) }],
  "a copy of the format": (keep) => {
    const openReader = async (input, context) => {
      const reader = await tar.openReader(input, context);
      const watched = (entry, body = entry?.body) => entry && Object.assign(entry, { body: () => keep(body()) });
      return { next: async () => watched(await reader.next()) };
    };
    return [{ ...tar, openReader }, zstd];
  },
};

it.each(Object.keys(registries))("leaves alone the chunks that %s keeps", async (name) => {
  const [{ keep, expectUnchanged }, out] = [keeper(), scratch()];
  const registry = createRegistry(...registries[name](keep));
  await extract(await packed(name.includes("gzip") ? "gzip" : "zstd"), out, { registry });
  expectWhole(out);
  expectUnchanged();
});

it("leaves alone the chunks that a filter reads", async () => {
  const { keep, expectUnchanged } = keeper();
  const filter = async (entry) => {
    if (entry.path !== "d/23") return true;
    for await (const _ of keep(entry.chunks()));
    return false;
  };
  await extract(await packed("zstd"), scratch(), { filter });
  expectUnchanged();
});

it("leaves alone the chunks read from the caller's own reader", async () => {
  const { keep, expectUnchanged } = keeper();
  const reader = await openReader(await packed("zstd"));
  for (let count = 0; count < 14; count++) for await (const _ of keep((await reader.next()).chunks()));
  await extract(reader, scratch());
  expectUnchanged();
});
