// The seeds of each target. A seed is `{ name, inputs, layout, call }` and any of:
//   weight     how often it is chosen, by default 1; slow seeds get less
//   favours    "data" or "headers": the pieces that most changes go to
//   hasDigits  its numbers are spelt out
//   covers     checksums cover the content, so long as this many leading bytes, which ask for them, are unchanged
// `call` is the part of a case that says how to read the inputs: see exercise.mjs.
import fs from "node:fs";
import { writeRar } from "../rar-writer/index.mjs";
import * as layouts from "./layouts.mjs";
import { Random } from "./random.mjs";

const FIXTURES = new URL("../../fixtures/", import.meta.url);
const SLOW_KEY = { weight: 0.004, call: { limits: { maxKeyRounds: 2 ** 19 } } };
const THREADED = {
  weight: 0.01,
  call: { options: { concurrency: 2 }, limits: { maxTotalSize: 2 ** 24, maxBufferedSize: 2 ** 24 } },
};
const BRANCH_FILTERS = ["x86", "arm", "arm-thumb", "arm64", "powerpc", "sparc", "ia64", "riscv"];

const fixture = (name) => fs.readFileSync(new URL(name, FIXTURES));

function fixtures(folder, pattern = /./) {
  const names = fs.readdirSync(new URL(folder, FIXTURES)).filter((name) => pattern.test(name));
  return names.sort().map((name) => ({ name: `${folder}/${name}`, inputs: [fixture(`${folder}/${name}`)] }));
}

function volumes(folder, ...names) {
  return { name: `${folder}/${names[0]}`, inputs: names.map((name) => fixture(`${folder}/${name}`)), call: { names } };
}

/** Gives `traits` to the seeds, or to those whose name matches. */
function having(seeds, traits, pattern = /./) {
  const extended = (seed) => ({ ...seed, ...traits, call: { ...seed.call, ...traits.call } });
  return seeds.map((seed) => (pattern.test(seed.name) ? extended(seed) : seed));
}

const archives = (format, seeds, traits) => having(having(seeds, { call: { format } }), { ...traits });
const streams = (codec, seeds, traits) => having(having(seeds, { call: { codec } }), { ...traits });

/** The first entry of each ZIP, for its codec alone, where no CRC turns every change into the same error. */
function fromZips(codec, seeds) {
  return seeds.map(({ name, inputs: [zip] }) => {
    const start = 30 + zip.readUInt16LE(26) + zip.readUInt16LE(28);
    const header = { flags: zip.readUInt16LE(6), method: zip.readUInt16LE(8), size: zip.readUInt32LE(22) };
    const inputs = [zip.subarray(start, start + zip.readUInt32LE(18))];
    return { name: `${name} (stream)`, inputs, call: { codec, context: { container: "zip", ...header } } };
  });
}

/** Letters and repeats, with more of the repeats as `sameness` grows. */
function sample(length, sameness = 1) {
  const random = new Random(length);
  const bytes = Buffer.alloc(length);
  for (let at = 0; at < length; ) {
    const distance = at && random.below(3) ? 1 + random.below(Math.min(at, random.size(17))) : 0;
    const end = Math.min(length, at + random.size(4) * (distance ? sameness : 1));
    for (; at < end; at++) bytes[at] = distance ? bytes[at - distance] : random.size(8) + 96;
  }
  return bytes;
}

/** A seed from our own encoder, for settings that no fixture has. */
async function encoded(library, id, plain, { container, ...codecOptions } = {}) {
  const base = library.createContext({ registry: library.registry, concurrency: 1, codecOptions });
  const context = { ...base, container, size: plain.length };
  const codec = await base.codec(id);
  const { properties, flags, before } = (await codec.hooks?.(context)) ?? {};
  const chunks = before ? [before] : [];
  for await (const chunk of codec.encode(new library.ByteReader(plain), context)) chunks.push(chunk);
  const call = { codec: id };
  if (container) call.context = { container, flags, size: plain.length, properties: properties && [...properties] };
  const name = `${id} of ${plain.length} bytes, ${JSON.stringify({ container, ...codecOptions })}`;
  return { name, inputs: [Buffer.concat(chunks)], call, weight: Math.min(1, 20_000 / plain.length) };
}

function zipSeeds() {
  const seeds = [...fixtures("zip"), ...fixtures("zip-legacy", /shrink/), ...fixtures("fuzz/seeds", /\.zip$/)];
  const threaded = having(seeds, { ...THREADED, weight: 0.3 }, /threaded/);
  return having(archives("zip", threaded, { covers: 0 }), { weight: 0.3 }, /aes|ppmd/);
}

function sevenZipSeeds() {
  const traits = { layout: layouts.sevenZip, favours: "headers", covers: 0 };
  const asWritten = having(having(fixtures("7z", /\.7z$/), { weight: 0.2 }), SLOW_KEY, /encrypted/);
  const solid = fixture("fuzz/seeds/solid.7z");
  return [
    ...archives("7z", [...fixtures("fuzz/seeds", /^(?!threaded).*\.7z$/), ...asWritten], traits),
    ...archives("7z", [
      { name: "7z with a blank start header", inputs: [Buffer.from(solid).fill(0, 8, 32)] },
      { name: "7z after a stub", inputs: [Buffer.concat([Buffer.from("MZ stub"), solid])], weight: 0.2 },
    ]),
  ];
}

function rarSeeds() {
  const entries = [
    { path: "a", data: sample(60), version: 2, uid: 1, gid: 2, mtime: new Date(1e12), atime: new Date(0) },
  ];
  const written = [29, 50].map((version) => ({
    name: `RAR ${version} with unknown blocks`,
    inputs: [Buffer.from(writeRar(entries, { version, hasUnknownBlocks: true }))],
  }));
  const seeds = [
    ...fixtures("rar", /^(?!.*split)/),
    volumes("rar", "v20-split.rar", "v20-split.r00", "v20-split.r01"),
    ...[29, 50].map((version) => volumes("rar", ...[1, 2, 3].map((part) => `v${version}-split.part0${part}.rar`))),
    ...written,
  ];
  const traits = { layout: layouts.rar, favours: "headers", covers: 0 };
  return having(having(archives("rar", seeds, traits), SLOW_KEY, /v29-encrypted/), { weight: 0.2 }, /v[25]0-encrypted/);
}

function unpackSeeds() {
  // Longer than the window, so that it wraps.
  const long = [15, 20, 29, 50].map((version) => {
    const options = { version, solid: true, dictionarySize: version < 50 ? 2 ** 16 : 2 ** 17 };
    const entries = [70_000, 80_000].map((size) => ({ path: `${size}`, data: sample(size, 100) }));
    return { name: `long RAR ${version}`, inputs: [Buffer.from(writeRar(entries, options))], weight: 0.2 };
  });
  const seeds = having(fixtures("rar", /^(?!.*(split|encrypted))/), { weight: 3 }, /filters|ppmd/);
  return archives("rar", [...seeds, ...long], { layout: layouts.rar, favours: "data", covers: 0 });
}

async function lzmaSeeds(library) {
  const small = { dictionarySize: 4096 };
  const filters = [...BRANCH_FILTERS, "delta"].map((id) => encoded(library, id, sample(300), { container: "xz" }));
  return [
    ...streams("lzma", fixtures("lzma")),
    ...having(streams("xz", fixtures("xz"), { layout: layouts.xz }), { covers: 12 }, /crc|sha|blocks|filters|noise/),
    ...having(streams("lzip", fixtures("lzip")), { covers: 0 }, /member\./),
    ...archives("7z", fixtures("fuzz/seeds", /bcj2/), { layout: layouts.sevenZip, favours: "data", covers: 0 }),
    ...streams("xz", fixtures("fuzz/seeds", /threaded\.xz/), { ...THREADED, layout: layouts.xz, covers: 12 }),
    ...archives("7z", fixtures("fuzz/seeds", /threaded-lzma2/), { ...THREADED, layout: layouts.sevenZip, covers: 0 }),
    ...having(await Promise.all(filters), { weight: 0.2 }),
    await encoded(library, "lzma", sample(900), { container: "zip" }),
    await encoded(library, "lzma", sample(900), { container: "7z" }),
    await encoded(library, "lzma", sample(300_000, 600), { container: "7z", ...small }),
    await encoded(library, "lzma2", sample(900), { container: "7z" }),
    await encoded(library, "lzma2", sample(14_000, 20), { container: "7z", blockSize: 4096, ...small }),
    await encoded(library, "lzma2", sample(300_000, 600), { container: "xz", ...small }),
  ];
}

async function ppmdSeeds(library) {
  return [
    ...having(fromZips("ppmd", fixtures("ppmd", /\.zip$/)), { weight: 0.3 }),
    await encoded(library, "ppmd", sample(500), { container: "7z" }),
    await encoded(library, "ppmd", sample(500), { container: "zip" }),
    await encoded(library, "ppmd", sample(500), {}),
    // These run out of memory.
    await encoded(library, "ppmd", sample(6000, 4), { container: "7z", order: 32, memorySize: 2 ** 16 }),
    ...having(
      [await encoded(library, "ppmd", sample(200_000), { order: 16, memorySize: 2 ** 20, restoration: "cut-off" })],
      { weight: 0.02 },
    ),
  ];
}

async function zstdSeeds(library) {
  const dictionary = [...fixture("zstd/trained.dictionary")];
  const seeds = having(streams("zstd", fixtures("zstd", /^(?!long).*\.zst$/)), { covers: 5 }, /level|raw|small/);
  return [
    ...having(having(seeds, { call: { dictionary } }, /needs/), { weight: 0.2 }, /zeros|empty|stored/),
    ...streams("zstd", fixtures("fuzz/seeds", /\.zst$/)),
    await encoded(library, "zstd", sample(900), { container: "zip" }),
    await encoded(library, "zstd", sample(300_000, 600), { container: "7z", dictionarySize: 4096 }),
  ];
}

async function bzip2Seeds(library) {
  const seeds = having(streams("bzip2", fixtures("bzip2")), { covers: 0 }, /text|blocks|7-zip|randomised/);
  return [
    ...having(seeds, { weight: 0.05 }, /blocks|7-zip|randomised|empty/),
    ...streams("bzip2", fixtures("fuzz/seeds", /threaded\.bz2/), { ...THREADED, weight: 0.003, covers: 0 }),
    await encoded(library, "bzip2", sample(1500), { container: "zip" }),
  ];
}

async function legacySeeds(library) {
  const deflated = await encoded(library, "deflate", sample(1200), { container: "zip" });
  return [
    ...["shrink", "reduce", "implode"].flatMap((id) => fromZips(id, fixtures("zip-legacy", new RegExp(id)))),
    ...fromZips("deflate64", fixtures("deflate64", /\.zip$/)),
    ...streams("deflate64", [deflated]),
    ...archives("zip", fixtures("zip-legacy"), { covers: 0, weight: 0.1 }),
  ];
}

async function smallSeeds(library) {
  return [
    ...having(streams("lz4", fixtures("lz4"), { layout: layouts.lz4 }), { covers: 7 }, /text|linked|checksums/),
    ...streams("lzw", fixtures("lzw")),
    ...streams("adc", fixtures("adc")),
    {
      name: "long ADC",
      inputs: [Buffer.from(`8061${"7f0000".repeat(9000)}`, "hex")],
      call: { codec: "adc" },
      weight: 0.1,
    },
    ...having(
      streams("gzip", [...fixtures("gzip"), ...fixtures("fuzz/seeds", /\.gz$/)]),
      { covers: 0 },
      /named|fields/,
    ),
    ...streams("zlib", fixtures("deflate"), { layout: layouts.zlib, covers: 0 }),
    await encoded(library, "lz4", sample(300_000, 600), { container: "7z" }),
  ];
}

export const TARGETS = {
  tar: () =>
    archives("tar", [...fixtures("tar"), ...fixtures("fuzz/seeds", /\.tar$/)], {
      layout: layouts.tar,
      hasDigits: true,
    }),
  zip: zipSeeds,
  "7z": sevenZipSeeds,
  rar: rarSeeds,
  cpio: () => archives("cpio", fixtures("cpio"), { hasDigits: true }),
  ar: () => archives("ar", fixtures("ar"), { hasDigits: true }),
  lzma: lzmaSeeds,
  bzip2: bzip2Seeds,
  ppmd: ppmdSeeds,
  zstd: zstdSeeds,
  "rar-codecs": unpackSeeds,
  "zip-codecs": legacySeeds,
  "small-codecs": smallSeeds,
};
