// `buildIndex`, and the `index` option.
import fs from "node:fs";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import {
  buildIndex,
  edit,
  extract,
  httpSource,
  list,
  memorySink,
  openArchive,
  packBytes,
  registry,
  unpack,
} from "holdall";
import { describe, expect, test } from "vitest";
import {
  fixture,
  fixturePath,
  hasProgram,
  piped,
  plant,
  rawTar,
  run,
  same,
  sample,
  scratch,
  splitAtRandom,
  treeOf,
} from "#testing";
import { xxh32 } from "../src/seek/xxh32";
import { serve } from "./http-server";
import { byPass, codeOf, described, evenFiles, tarOf, toyCodec, toyEncode, watched } from "./seeking";

async function byIndex(source, index, options = {}) {
  await using archive = await openArchive(source, { ...options, index });
  return await Promise.all(archive.entries.map(described));
}

async function warningsOf(read) {
  const warnings = [];
  await read({ onWarning: (warning) => warnings.push(warning) });
  return warnings;
}

const files = evenFiles(300, 5000);
const plain = await tarOf(files);
const packed = toyEncode(plain);
const toy = toyCodec().options;
const index = await buildIndex(packed, toy);

// These stand for the indexes that users have kept. Add to them, and never change one.
describe("an index of every version opens, and its points work", () => {
  const kept = fs.readdirSync(fixturePath("index"), { recursive: true }).filter((name) => name.endsWith(".index"));

  test.each(kept)("%s", async (name) => {
    const bytes = fixture(`index/${name.replace(/\.index$/, "")}`);
    let resumed = 0;
    const counting = (codec) => ({ ...codec, resume: (...call) => ++resumed && codec.resume(...call) });
    const options = { registry: registry.with(...registry.codecs.filter(({ resume }) => resume).map(counting)) };
    await using archive = await openArchive(bytes, { ...options, index: fixture(`index/${name}`) });
    const found = [];
    for (const entry of archive.entries.toReversed()) found.unshift(await described(entry));
    expect(found).toEqual(await byPass(bytes));
    expect(resumed > 1).toBe(archive.solid);
  });

  test("none is missing", () => expect(kept.filter((name) => name.startsWith("v1"))).toHaveLength(9));
});

describe("entries from an index equal those from a pass", () => {
  const names = ["tar", "cpio", "ar"].flatMap((kind) =>
    fs.readdirSync(fixturePath(kind)).map((one) => `${kind}/${one}`),
  );

  test.each(names)("%s", async (name) => {
    for (const bytes of [fixture(name), gzipSync(fixture(name))]) {
      expect(await byIndex(bytes, await buildIndex(bytes))).toEqual(await byPass(bytes));
    }
  });

  test("names follow the encoding that is given at opening", async () => {
    const bytes = await packBytes(
      { "привет.txt": "x" },
      { format: "tar.gz", encoding: "cp866", formatOptions: { dialect: "gnu" } },
    );
    const index = await buildIndex(bytes);
    expect((await byIndex(bytes, index, { encoding: "cp866" }))[0].path).toBe("привет.txt");
    expect(await byIndex(bytes, index)).toEqual(await byPass(bytes));
  });

  test("a hard link that carries content, which the parser tells by looking at it", async () => {
    const bytes = rawTar([
      { path: "a", data: "" },
      { path: "b", type: "hardlink", target: "a", data: sample(3000) },
      { path: "c", data: "c" },
    ]);
    const entries = await byIndex(bytes, await buildIndex(bytes));
    expect(entries).toEqual(await byPass(bytes));
    expect(entries[1]).toMatchObject({ type: "file", size: 3000 });
  });

  test("an archive behind a script, one in volumes, and one inside a .deb", async () => {
    const script = Buffer.from("#!/bin/sh\ntail -n +4 $0 | tar xz\nexit\n");
    for (const payload of [gzipSync(plain, { level: 1 }), plain]) {
      const installer = Buffer.concat([script, payload]);
      expect(await byIndex(installer, await buildIndex(installer))).toEqual(await byPass(installer));
    }
    const volumes = [packed.subarray(0, 500_001), packed.subarray(500_001)];
    expect(await byIndex(volumes, index, toy)).toEqual(await byPass(packed, toy));
    await using deb = await openArchive(fixture("ar/hello.deb"));
    const data = deb.entries.at(-1);
    expect(await byIndex(data, await buildIndex(data))).toEqual(await byPass(data));
  });

  test("warnings come again", async () => {
    for (const bytes of [Buffer.concat([plain, plain]), plain.subarray(0, 512 + 5120)]) {
      const index = await buildIndex(bytes);
      const expected = await warningsOf((options) => list(bytes, options));
      expect(expected).toHaveLength(1);
      expect(await warningsOf((options) => list(bytes, { ...options, index }))).toEqual(expected);
    }
  });

  test("options that would give other entries are refused", async () => {
    const joined = Buffer.concat([rawTar([{ path: "a", data: "a" }]), rawTar([{ path: "b", type: "directory" }])]);
    const readOn = { formatOptions: { ignoreZeros: true } };
    expect(await list(joined, { ...readOn, index: await buildIndex(joined, readOn) })).toHaveLength(2);
    expect(await codeOf(list(joined, { index: await buildIndex(joined, readOn) }))).toBe("INVALID_USE");
    expect(await codeOf(list(joined, { ...readOn, index: await buildIndex(joined) }))).toBe("INVALID_USE");
    expect(await list(packed, { ...toy, ...readOn, index, format: "tar", codec: "toy" })).toHaveLength(300);
    for (const other of [{ format: "cpio" }, { format: "raw" }, { codec: "store" }]) {
      expect(await codeOf(list(packed, { ...toy, ...other, index }))).toBe("INVALID_USE");
    }
  });

  test.each([0, 3, null])("an index of %s is the caller's own, and is passed over", async (index) => {
    expect(await list(rawTar([{ path: "a" }]), { index })).toMatchObject([{ path: "a" }]);
  });

  test("an edit gives the same archive", async () => {
    const saved = async (options) => {
      await using archive = await openArchive(fixture("tar/pax.tar"), options);
      const sink = memorySink();
      await edit(archive)
        .add({ path: "new", data: "new", mtime: new Date(0) })
        .saveTo(sink);
      return sink.bytes();
    };
    expect(same(await saved({ index: await buildIndex(fixture("tar/pax.tar")) }), await saved({}))).toBe(true);
  });
});

describe("building", () => {
  test("a stream gives the same index as a file, however it is cut", async () => {
    expect(same(await buildIndex(splitAtRandom(packed, 1), toy), index)).toBe(true);
  });

  test("an entry takes under 40 bytes with no codec to help, and the points under a hundredth of the tar", async () => {
    expect((await buildIndex(plain)).length).toBeLessThan(40 * files.length);
    const large = await tarOf(evenFiles(4, 700_000));
    const { options } = toyCodec({ stateSize: 4096 });
    const sizes = [
      await buildIndex(toyEncode(large), options),
      await buildIndex(toyEncode(large), { ...options, spacing: 65_536 }),
    ];
    expect(sizes[0].length).toBeGreaterThan(4 * 4096);
    expect(sizes[0].length).toBeLessThan(large.length / 100);
    expect(sizes[1].length).toBeGreaterThan(40 * 4096);
  });

  test("a damaged archive gets no index", async () => {
    const bytes = gzipSync(plain, { level: 1 });
    expect(await codeOf(buildIndex(bytes.subarray(0, -100)))).toBe("TRUNCATED");
    bytes[bytes.length - 6] ^= 1;
    expect(await codeOf(buildIndex(bytes))).toBe("CHECKSUM_MISMATCH");
    expect(await codeOf(buildIndex(plain.subarray(0, 2000)))).toBe("TRUNCATED");
    expect(await codeOf(buildIndex(plain, { limits: { maxEntries: 299 } }))).toBe("LIMIT_EXCEEDED");
  });

  test("what needs no index, or can have none, says so", async () => {
    const zip = await packBytes({ a: "a" }, { format: "zip" });
    await expect(buildIndex(zip)).rejects.toMatchObject({
      code: "UNSUPPORTED",
      message: expect.stringMatching(/index of its own/),
    });
    await expect(buildIndex(gzipSync("text"))).rejects.toMatchObject({
      code: "UNSUPPORTED",
      message: expect.stringMatching(/lone/),
    });
  });
});

describe("only what is needed is read", () => {
  test("opening decodes nothing, and reads the two ends of the file", async () => {
    const { stats, options } = toyCodec();
    const source = watched(packed);
    await using archive = await openArchive(source, { ...options, index });
    expect([archive.format, archive.codecs, archive.solid, stats.starts]).toEqual(["tar", ["toy"], true, 0]);
    expect(source.moved).toBeLessThanOrEqual(3 * 32_768);
  });

  test("over HTTP, one file takes one request after those two", async () => {
    const server = await serve({ "a.tar.toy": packed, "a.index": index });
    const options = { ...toy, index: new URL(server.url("a.index")) };
    for (const at of [150, 299]) {
      server.requests.length = 0;
      await using archive = await openArchive(httpSource(server.url("a.tar.toy")), options);
      expect(same(await archive.entries[at].bytes(), files[at].data)).toBe(true);
      const sent = server.requests.filter(({ name }) => name === "a.tar.toy").map(({ sent }) => sent);
      expect(sent.length).toBeLessThanOrEqual(3);
      expect(sent.reduce((sum, one) => sum + one)).toBeLessThan(260_000);
    }
  });

  test("extract and unpack read their selection, and a hard link's target", async () => {
    const bytes = toyEncode(await tarOf([...files, { path: "link", type: "hardlink", linkTarget: "f100" }]));
    const folder = plant(scratch(), { index: await buildIndex(bytes, toy) });
    const { stats, options } = toyCodec();
    const stream = fs.createReadStream(`${folder}/index`);
    await extract(bytes, `${folder}/out`, { ...options, index: stream, include: ["f200", "link"] });
    const text = (at) => Buffer.from(files[at].data).toString("latin1");
    expect(treeOf(`${folder}/out`)).toEqual({ f200: text(200), link: text(100) });
    expect(stats.decoded).toBeLessThan(200_000);
    for (const index of [
      `${folder}/index`,
      pathToFileURL(`${folder}/index`),
      new Blob([fs.readFileSync(`${folder}/index`)]),
    ]) {
      const found = await unpack(bytes, { ...options, index, filter: ({ path }) => path === "f7" });
      expect(same(found.get("f7"), files[7].data)).toBe(true);
    }
  });

  test("a stream cannot be read by an index, unless it may be spooled", async () => {
    expect(await codeOf(openArchive(piped(packed, 65_536), { ...toy, index }))).toBe("NEEDS_RANDOM_ACCESS");
    expect(await byIndex(piped(packed, 65_536), index, { ...toy, spool: true })).toHaveLength(300);
  });
});

describe("it is never silently wrong", () => {
  const changed = (bytes, at) => Object.assign(Uint8Array.from(bytes), { [at]: bytes[at] ^ 1 });

  test("another archive is refused at opening, even one of the same size", async () => {
    for (const other of [plain, packed.subarray(0, -1), changed(packed, 100), changed(packed, packed.length - 100)]) {
      expect(await codeOf(openArchive(other, { ...toy, index }))).toBe("CHECKSUM_MISMATCH");
    }
  });

  test("so is one whose change its own CRC-32 makes up for", async () => {
    const [one, other] = ["a", "b"].map((path) => gzipSync(rawTar([{ path }]), { level: 0 }));
    expect(await codeOf(openArchive(other, { index: await buildIndex(one) }))).toBe("CHECKSUM_MISMATCH");
  });

  test.skipIf(!hasProgram("lz4"))("the hash of the file's pieces is XXH32, with which an LZ4 frame ends", () => {
    for (const input of [3, 15, 16, 39, 32_768].map((length) => sample(length))) {
      const frame = run("lz4", ["-c"], { input });
      expect(xxh32(input, 0)).toBe(frame.readUInt32LE(frame.length - 4));
    }
  });

  test.each([
    ["compressed", packed],
    ["plain", plain],
  ])("a change in the middle of a %s one fails the reads that it touches, ranges too", async (_, bytes) => {
    const stale = await buildIndex(bytes, toy);
    await using archive = await openArchive(changed(bytes, 150 * 5632 + 2000), { ...toy, index: stale });
    expect(await codeOf(archive.entries[150].bytes())).toBe("CHECKSUM_MISMATCH");
    expect(await codeOf(archive.entries[150].bytes({ start: 1, end: 4999 }))).toBe("CHECKSUM_MISMATCH");
    expect(same(await archive.entries[250].bytes(), files[250].data)).toBe(true);
  });

  test("each entry's own checksum catches a codec that resumes wrongly", async () => {
    const { codec } = toyCodec();
    const faulty = {
      ...codec,
      resume: (input, point) => codec.resume(input, { ...point, state: point.state.map((byte) => ~byte) }),
    };
    await using archive = await openArchive(packed, { registry: toy.registry.with(faulty), index });
    await expect(archive.entries[200].bytes()).rejects.toMatchObject({ code: "CHECKSUM_MISMATCH", path: "f200" });
  });

  test("an index that is cut, damaged or no index at all has a code", async () => {
    const bytes = rawTar([{ path: "a", data: "a" }]);
    const small = await buildIndex(bytes);
    const codes = new Set();
    for (let at = 0; at < small.length; at++) {
      expect(await codeOf(openArchive(bytes, { index: small.subarray(0, at) }))).toBe("TRUNCATED");
      codes.add(await codeOf(openArchive(bytes, { index: changed(small, at) })));
    }
    expect([...codes].sort()).toEqual(["CHECKSUM_MISMATCH", "CORRUPT", "TRUNCATED", "UNKNOWN_FORMAT", "UNSUPPORTED"]);
    expect(await codeOf(openArchive(bytes, { index: Buffer.concat([small, small]) }))).toBe("CORRUPT");
    expect(await codeOf(openArchive(bytes, { index: bytes }))).toBe("UNKNOWN_FORMAT");
  });
});
