// Random access into a compressed tar or cpio, from the restart points of the listing pass.
import fs from "node:fs";
import { gzipSync } from "node:zlib";
import { defineCodec, defineFormat } from "@holdall/core";
import { asChunks, ByteReader } from "@holdall/core/kit";
import { gzip } from "@holdall/gzip";
import { tar } from "@holdall/tar";
import { buildIndex, compress, openArchive, registry } from "holdall";
import { describe, expect, test } from "vitest";
import { gather, hasProgram, plant, run, same, scratch, seeded } from "#testing";
import { countUpTo, PointKeeper } from "../src/seek/points";
import {
  byPass,
  codeOf,
  cpioOf,
  described,
  evenFiles,
  randomEntries,
  shuffled,
  tarOf,
  toyCodec,
  toyEncode,
  watched,
} from "./seeking";

const KIB = 1024;

async function opened(files, settings = {}) {
  const plain = await tarOf(files);
  const { stats, options } = toyCodec(settings);
  const archive = await openArchive(toyEncode(plain), options);
  Object.assign(stats, { decoded: 0, starts: 0, mostLive: 0 });
  const isRight = async (at) => same(await archive.entries[at].bytes(), files[at].data);
  return { archive, stats, isRight, size: plain.length, [Symbol.asyncDispose]: () => archive.close() };
}

describe("a stranger's codec with restart points", () => {
  const small = evenFiles(600, 5000);
  const numbers = [...small.keys()];

  test("each step backwards decodes from the nearest point", async () => {
    await using one = await opened(small);
    for (let at = 599; at >= 0; at -= 30) expect(await one.isRight(at)).toBe(true);
    expect(one.stats.decoded).toBeLessThan(20 * (64 + 32) * KIB);
    expect(one.stats.mostLive).toBeLessThanOrEqual(2);
  });

  test("reading in order is one pass by one decoder", async () => {
    await using one = await opened(small);
    for (const at of numbers) expect(await one.isRight(at)).toBe(true);
    expect(one.stats.starts).toBe(1);
  });

  test("so is reading everything at once", async () => {
    await using one = await opened(small);
    expect(await Promise.all(numbers.map(one.isRight))).not.toContain(false);
    expect(one.stats.starts).toBe(1);
  });

  test.each([
    ["backwards", [...numbers].reverse()],
    ["shuffled", shuffled(numbers, 1)],
  ])("everything at once, started %s, is under two passes and four decoders", async (_, order) => {
    await using one = await opened(small);
    expect(await Promise.all(order.map(one.isRight))).not.toContain(false);
    expect(one.stats.decoded).toBeLessThan(2 * one.size);
    expect(one.stats.mostLive).toBeLessThanOrEqual(4);
    await one.archive.close();
    expect(one.stats.live).toBe(0);
  });

  test("large entries are read side by side, and none waits for another", async () => {
    const files = evenFiles(4, 600 * KIB);
    await using one = await opened(files);
    const bodies = one.archive.entries.map((entry) => entry.chunks());
    const parts = files.map(() => []);
    for (let isDone = false; !isDone; ) {
      const results = await Promise.all(bodies.map((body) => body.next()));
      for (const [at, { value }] of results.entries()) if (value) parts[at].push(value);
      isDone = results.every(({ done }) => done);
    }
    expect(files.every(({ data }, at) => same(Buffer.concat(parts[at]), data))).toBe(true);
    expect(one.stats).toMatchObject({ starts: 4, mostLive: 4 });
  });

  test("a range of an entry is read from the point nearest to it", async () => {
    const files = evenFiles(1, 700 * KIB);
    await using one = await opened(files);
    const [start, end] = [650 * KIB, 660 * KIB];
    expect(same(await one.archive.entries[0].bytes({ start, end }), files[0].data.subarray(start, end))).toBe(true);
    expect(one.stats.decoded).toBeLessThan(100 * KIB);
    expect(same(await one.archive.entries[0].bytes({ start }), files[0].data.subarray(start))).toBe(true);
  });

  test("a source that has changed is an error, though the codec has no checksum", async () => {
    const source = watched(toyEncode(await tarOf(small)));
    await using archive = await openArchive(source, toyCodec().options);
    source.bytes[Math.floor(source.size / 3)] ^= 1;
    const codes = new Set();
    for (const at of numbers.filter((number) => number % 4 === 0).reverse()) {
      const read = archive.entries[at].bytes().then((bytes) => expect(same(bytes, small[at].data)).toBe(true));
      codes.add(await codeOf(read));
    }
    expect(codes).toEqual(new Set(["no error", "CORRUPT"]));
  });

  test("a copy with a decode of its own does not inherit resume", async () => {
    const { codec, stats } = toyCodec();
    const inverted = (bytes) => bytes.map((byte) => ~byte);
    const copy = defineCodec({
      ...codec,
      async *decode(input, context) {
        for await (const chunk of codec.decode(input, context)) yield inverted(chunk);
      },
    });
    const packed = toyEncode(inverted(await tarOf(small.slice(0, 60))));
    await using archive = await openArchive(packed, { registry: registry.with(copy) });
    expect(same(await archive.entries[59].bytes(), small[59].data)).toBe(true);
    expect(stats.states).toEqual([]);
    expect(defineCodec({ ...gzip, decode: copy.decode }).resume).toBeUndefined();
  });
});

test("points are thinned to stay within the budget, and stay evenly spread", () => {
  const points = [];
  const recorder = new PointKeeper({ spacing: 1000, stateRatio: 8, budget: 100_000 }).recorder(points);
  let offers = 0;
  for (let offset = 0; offset < 1e8; offset += 900) {
    if (offset < recorder.wantedFrom) continue;
    offers++;
    recorder.add({ inputOffset: offset / 3, outputOffset: offset, state: new Uint8Array(1000) });
    expect(points.length * 1000).toBeLessThan(100_000);
  }
  const gaps = points.map(({ outputOffset }, at) => outputOffset - (points[at - 1]?.outputOffset ?? 0));
  expect(points.length).toBeGreaterThan(30);
  expect(Math.max(...gaps)).toBeLessThan(2.5 * Math.min(...gaps));
  expect(offers).toBeLessThan(1000);
  expect([0, points[0].outputOffset, 1e9].map((offset) => countUpTo(points, offset))).toEqual([0, 1, points.length]);
});

describe("a format that wraps tar's reader keeps its own bodies", () => {
  const inverted = async function* (content) {
    for await (const chunk of asChunks(content)) yield chunk.map((byte) => ~byte);
  };
  const changing = (change) => async (input, context) => {
    const reader = await tar.openReader(input, context);
    return { next: () => reader.next().then((entry) => entry && change(entry, entry.body)) };
  };
  const files = evenFiles(30, 9000);

  test.each([
    ["spread", changing((entry, body) => ({ ...entry, body: () => inverted(body()) }))],
    ["assigned", changing((entry, body) => Object.assign(entry, { body: () => inverted(body()) }))],
    ["another input", (input, context) => tar.openReader(new ByteReader(inverted(input)), context)],
  ])("%s", async (name, openReader) => {
    const format = defineFormat({ id: "wrapped", openReader });
    const plain = await tarOf(files);
    const isInner = name === "another input";
    const packed = toyEncode(isInner ? plain.map((byte) => ~byte) : plain);
    const options = { registry: toyCodec().options.registry.with(format), format: "wrapped" };
    await using archive = await openArchive(packed, options);
    expect(
      same(await archive.entries[29].bytes(), isInner ? files[29].data : await gather(inverted(files[29].data))),
    ).toBe(true);
    expect(await codeOf(buildIndex(packed, options))).toBe("UNSUPPORTED");
  });
});

/** Opens `packed` with and without an index, and reads it in a random order, partly side by side. */
async function expectAsByPass(packed, seed, options = {}) {
  const expected = await byPass(packed, options);
  const random = seeded(seed);
  const index = await buildIndex(packed, { ...options, spacing: random(2) ? undefined : 1 + random(100_000) });
  for (const given of [undefined, index]) {
    await using archive = await openArchive(packed, { ...options, index: given });
    const found = [];
    const waiting = shuffled([...archive.entries.keys()], seed);
    while (waiting.length) {
      const batch = waiting.splice(0, 4 + random(12));
      await Promise.all(batch.map(async (at) => (found[at] = await described(archive.entries[at]))));
    }
    expect(found).toEqual(expected);
  }
}

describe("random archives read in random orders are as a plain pass gives them", () => {
  const inMembers = (plain) => {
    const starts = Array.from({ length: Math.ceil(plain.length / 90_001) }, (_, at) => at * 90_001);
    return Buffer.concat(starts.map((at) => gzipSync(plain.subarray(at, at + 90_001), { level: 1 })));
  };
  const ours = (codec, codecOptions) => (plain) => compress(plain, { codec, level: 1, codecOptions });
  const ways = {
    plain: (plain) => plain,
    toy: toyEncode,
    gzip: (plain) => gzipSync(plain, { level: 1 }),
    "gzip in members": inMembers,
    "toy in gzip": (plain) => inMembers(toyEncode(plain)),
    "zstd with no points in toy": async (plain) => toyEncode(await ours("zstd")(plain)),
    "restartable zstd": ours("zstd", { restartInterval: 70_000 }),
    lz4: ours("lz4", { blockSize: 65_536 }),
  };

  test.each(Object.keys(ways).map((name, seed) => [name, seed]))("%s", async (name, seed) => {
    const plain = await (seed % 2 ? tarOf : cpioOf)(randomEntries(seed, 30));
    await expectAsByPass(await ways[name](plain), seed, toyCodec({ stateSize: 3000 }).options);
  });

  test("an initramfs of plain and compressed parts", async () => {
    const [a, b, c, d] = await Promise.all([1, 2, 3, 4].map((seed) => cpioOf(randomEntries(seed, 12))));
    const zeros = Buffer.alloc(512);
    await expectAsByPass(Buffer.concat([a, gzipSync(Buffer.concat([b, zeros, c])), zeros, d]), 1);
    await expectAsByPass(Buffer.concat([toyEncode(a), b, toyEncode(c)]), 2, toyCodec().options);
  });

  test.for([
    ["gzip", "-1"],
    ["xz", "-0", "-T2", "--block-size=100000"],
    ["bzip2", "-1"],
    ["zstd", "-1"],
  ])("the system's tar and %s", async ([program, ...flags], { skip }) => {
    if (!hasProgram("tar") || !hasProgram(program)) skip();
    const files = randomEntries(9, 24).filter((entry) => entry.data);
    const cwd = plant(scratch(), Object.fromEntries(files.map(({ data }, at) => [`d/é${at}`, data])));
    fs.linkSync(`${cwd}/d/é0`, `${cwd}/d/link`);
    await expectAsByPass(run(program, ["-c", ...flags], { input: run("tar", ["cf", "-", "d"], { cwd }) }), 3);
  });
});
