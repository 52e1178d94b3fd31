import { createDeflateRaw, createGunzip, createGzip, createInflateRaw, gzipSync } from "node:zlib";
import {
  codecFromStreams,
  compress,
  createRegistry,
  decompress,
  defineCodec,
  defineFormat,
  detect,
  openArchive,
  openReader,
  pack,
} from "@holdall/core";
import { deflate } from "@holdall/deflate";
import { gzip } from "@holdall/gzip";
import { tar } from "@holdall/tar";
import { zip } from "@holdall/zip";
import { describe, expect, it, vi } from "vitest";
import { archiveOf, gather, piped, same, sample } from "#testing";

const entries = [
  { path: "a.txt", data: "first" },
  { path: "b.bin", data: sample(2_000_000) },
];

async function lengths(source, options) {
  const found = {};
  for await (const entry of await openReader(source, options)) found[entry.path] = (await entry.bytes()).length;
  return found;
}

const LENGTHS = { "a.txt": 5, "b.bin": 2_000_000 };
const ids = (providers) => providers.map(({ id }) => id).sort();

describe("the registry", () => {
  it("is immutable, and brings defaults that can be left out", () => {
    const registry = createRegistry(zip);
    expect(ids(registry.with(gzip).codecs)).toEqual(["deflate", "gzip"]);
    expect(ids(registry.without("deflate").codecs)).toEqual([]);
    expect(ids(registry.without("deflate").with(deflate).codecs)).toEqual(["deflate"]);
    expect(ids(registry.codecs)).toEqual(["deflate"]);
    expect(Object.isFrozen(registry) && Object.isFrozen(registry.codecs)).toBe(true);
  });

  it("lets the user's provider win over a default in either order, and inherit from it", () => {
    const mine = defineCodec({ id: "deflate", async *decode() {} });
    for (const registry of [createRegistry(mine, zip), createRegistry(zip, mine)]) {
      expect(registry.codecs).toMatchObject([{ decode: mine.decode, methods: { zip: 8 } }]);
    }
  });

  it("refuses what is no provider, and says what is missing", async () => {
    expect(() => createRegistry({ id: "x" })).toThrow(/Not a provider/);
    await expect(compress("x", { registry: createRegistry(tar), codec: "xz" })).rejects.toMatchObject({
      code: "MISSING_PROVIDER",
      message: expect.stringContaining("@holdall/xz"),
    });
    await expect(openReader(new Uint8Array(1), {})).rejects.toMatchObject({ code: "INVALID_USE" });
  });
});

describe("a third-party format", () => {
  // "TOY1", then for each file a line "NAME SIZE" and its bytes.
  const toy = defineFormat({
    id: "toy",
    extensions: [".toy"],
    detect: (head) => (Buffer.from(head).toString("latin1", 0, 4) === "TOY1" ? 32 : 0),
    async openReader(input) {
      let next = 4;
      return {
        async next() {
          await input.skip(next - input.position);
          const [line] = Buffer.from(await input.peek(100))
            .toString("latin1")
            .split("\n");
          if (!line) return undefined;
          await input.skip(line.length + 1);
          const [path, size] = line.split(" ");
          next = input.position + Number(size);
          return { path, type: "file", size: Number(size), body: () => input.take(Number(size)) };
        },
      };
    },
    async openWriter(output) {
      await output.write(Buffer.from("TOY1"));
      return {
        async add({ path, size }, body) {
          await output.write(Buffer.from(`${path} ${size}\n`));
          for await (const chunk of body) await output.write(chunk);
        },
        async finish() {},
      };
    },
  });
  const registry = createRegistry(tar, toy, gzip);

  it("is written by name, detected through codecs, and given random access and limits", async () => {
    const bytes = await archiveOf(entries, { registry, name: "a.toy.gz" });
    expect(await detect(bytes, { registry })).toEqual({ format: "toy", codecs: ["gzip"] });
    expect(await lengths(piped(bytes), { registry })).toEqual(LENGTHS);
    const archive = await openArchive(bytes, { registry });
    expect(same(await archive.get("b.bin").bytes(), entries[1].data)).toBe(true);
    expect(await archive.get("a.txt").text()).toBe("first");
    await expect(lengths(bytes, { registry, limits: { maxEntries: 1 } })).rejects.toThrow(/maxEntries/);
  });
});

describe("a replaced codec", () => {
  it.each([
    ["Node", createGunzip, createGzip],
    ["web", () => new DecompressionStream("gzip"), () => new CompressionStream("gzip")],
  ])("from %s streams serves every API", async (_, makeDecoder, makeEncoder) => {
    const decoder = vi.fn(() => makeDecoder());
    const encoder = vi.fn(() => makeEncoder());
    const registry = createRegistry(tar, gzip).with(codecFromStreams({ id: "gzip", decoder, encoder }));
    const bytes = await gather(pack(entries, { registry, format: "tgz" }));
    expect(await lengths(bytes, { registry })).toEqual(LENGTHS);
    expect(await decompress(await compress("abc", { registry, codec: "gzip" }), { registry })).toHaveLength(3);
    expect([encoder.mock.calls.length, decoder.mock.calls.length]).toEqual([2, 2]);
    await expect(lengths(bytes.subarray(0, 9000), { registry })).rejects.toMatchObject({ name: "HoldallError" });
  });

  it.each([false, true])("serves ZIP entries, on a pipe too (finds its end: %s)", async (findsEnd) => {
    const decoder = vi.fn(() => createInflateRaw());
    const encoder = vi.fn(() => createDeflateRaw());
    const registry = createRegistry(zip, codecFromStreams({ id: "deflate", decoder, encoder, findsEnd }));
    const bytes = await gather(
      pack([entries[0], { path: "b.bin", data: piped(entries[1].data) }], { registry, format: "zip" }),
    );
    expect(encoder).toHaveBeenCalled();
    for (const source of [bytes, piped(bytes)]) {
      decoder.mockClear();
      expect(await lengths(source, { registry })).toEqual(LENGTHS);
      expect(decoder).toHaveBeenCalled();
    }
  });

  it("passes the source's own error through", async () => {
    const registry = createRegistry(gzip, codecFromStreams({ id: "gzip", decoder: () => createGunzip() }));
    const failure = new Error("the network");
    const failing = async function* () {
      yield gzipSync(entries[1].data).subarray(0, 5000);
      throw failure;
    };
    await expect(decompress(failing(), { registry })).rejects.toBe(failure);
  });
});

it("stores a new ZIP method's hooks, and gives them back", async () => {
  const seen = [];
  const xor = defineCodec({
    id: "xor",
    methods: { zip: 200 },
    hooks: () => ({ before: Uint8Array.of(0x5a), after: () => Uint8Array.of(0x5a) }),
    async *encode(input) {
      for await (const chunk of input) yield chunk.map((byte) => byte ^ 0x5a);
    },
    async *decode(input, { size, container }) {
      const [key] = await input.readExactly(1);
      for await (const chunk of input.take(size)) yield chunk.map((byte) => byte ^ key);
      seen.push([container, size, ...(await input.readExactly(1))]);
    },
  });
  const registry = createRegistry(zip, xor);
  const bytes = await archiveOf([entries[0]], { registry, format: "zip", codec: "xor" });
  expect(await (await openArchive(bytes, { registry })).get("a.txt").text()).toBe("first");
  expect(seen).toEqual([["zip", 5, 0x5a]]);
});
