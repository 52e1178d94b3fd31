import { Readable } from "node:stream";
import { brotliCompressSync, gzipSync } from "node:zlib";
import { createRegistry, defineFormat, detect, openArchive, openReader } from "@holdall/core";
import { registry } from "holdall";
import { describe, expect, it } from "vitest";
import { gather, noise, piped, rawTar, rawZip, same } from "#testing";

const tarBytes = rawTar([{ path: "a", data: noise(200_000) }]);
const tgz = gzipSync(tarBytes);

it.each([
  ["a tar", tarBytes, { format: "tar", codecs: [] }],
  ["a tar in two layers", gzipSync(tgz), { format: "tar", codecs: ["gzip", "gzip"] }],
  ["a ZIP", rawZip([{ path: "a" }]), { format: "zip", codecs: [] }],
  ["a lone file", gzipSync("a,b\n"), { format: "raw", codecs: ["gzip"] }],
  ["compressed zeros", gzipSync(Buffer.alloc(5_000_000)), { format: "raw", codecs: ["gzip"] }],
  ["compressed text that starts like zlib", gzipSync("x^2 + y^2"), { format: "raw", codecs: ["gzip"] }],
  ["text and zeros", Buffer.concat([Buffer.from("notes")], 2048), undefined],
  ["noise", noise(10_000), undefined],
  ["nothing", new Uint8Array(0), undefined],
])("detects %s by content, whatever its name", async (_, bytes, expected) => {
  expect(await detect(bytes, { registry, name: "wrong.7z" })).toEqual(expected);
});

it("goes by the name only between equal bids, and never by the order of registration", async () => {
  const format = (id, bits) => defineFormat({ id, extensions: [`.${id}`], detect: () => bits });
  const formats = [format("a", 32), format("b", 32), format("c", 24)];
  for (const order of [formats, formats.toReversed()]) {
    const found = (name) => detect(noise(9), { registry: createRegistry(...order), name });
    expect([(await found("x.b")).format, (await found("x.c")).format]).toEqual(["b", "a"]);
  }
});

describe("consumes nothing", () => {
  it.each([
    ["a Node stream", (bytes) => Readable.from(piped(bytes, 1000), { objectMode: false })],
    ["a web stream", (bytes) => new Blob([bytes]).stream()],
    ["a generator", (bytes) => piped(bytes, 1000)],
    ["a Response", (bytes) => new Response(bytes)],
  ])("of %s", async (_, make) => {
    for (const size of [3, 200_000]) {
      const source = make(gzipSync(rawTar([{ path: "a", data: noise(size) }])));
      expect(await detect(source, { registry })).toEqual({ format: "tar", codecs: ["gzip"] });
      const entry = await (await openReader(source, { registry })).next();
      expect(same(await entry.bytes(), noise(size))).toBe(true);
    }
  });

  it("that another reader of a Node stream would miss", async () => {
    const stream = Readable.from(piped(tarBytes, 1000), { objectMode: false });
    await detect(stream, { registry });
    expect(same(await gather(stream), tarBytes)).toBe(true);
  });
});

describe("a lone compressed file", () => {
  it.each([
    [gzipSync("text"), "notes.txt.gz", "notes.txt"],
    [gzipSync("text"), "notes", "notes.out"],
    [gzipSync("text"), undefined, "data"],
    [brotliCompressSync("text"), "notes.txt.br", "notes.txt"],
  ])("is one entry, named after it", async (bytes, name, path) => {
    const archive = await openArchive(bytes, { registry, name });
    expect(archive.entries).toMatchObject([{ path, type: "file" }]);
    expect(await archive.entries[0].text()).toBe("text");
  });

  it("is all that format raw sees of a compressed tar", async () => {
    const entry = await (await openReader(tgz, { registry, format: "raw", name: "a.tgz" })).next();
    expect(entry.path).toBe("a.tar");
    expect(same(await entry.bytes(), tarBytes)).toBe(true);
  });
});

it("limits the layers", async () => {
  const deep = [1, 2, 3, 4].reduce((bytes) => gzipSync(bytes), tgz);
  await expect(openReader(deep, { registry })).rejects.toThrow(/maxCodecLayers/);
  expect((await openReader(deep, { registry, limits: { maxCodecLayers: 5 } })).format).toBe("tar");
});

it.each([new Uint8Array(0), Buffer.from("x^ is not zlib, though it starts so")])(
  "refuses what it does not know",
  async (bytes) => {
    await expect(openReader(bytes, { registry })).rejects.toMatchObject({ code: "UNKNOWN_FORMAT" });
  },
);
