import { codecChecks, formatChecks } from "@holdall/conformance";
import { decompress, openArchive } from "@holdall/core";
import { ByteReader, createContext } from "@holdall/core/kit";
import { registry } from "holdall";
import { describe, it } from "vitest";
import { fixture, gather } from "#testing";

const archives = (folder, ...names) => names.map((name) => ({ archive: fixture(`${folder}/${name}`) }));

/** The providers' own tests check what their fixtures decode to. */
async function stream(codec, name) {
  const encoded = fixture(`${codec}/${name}`);
  return { encoded, decoded: await decompress(encoded, { registry, codec }) };
}

/** What a codec is given and gives while an archive is read, which that archive's CRC confirms. */
async function recorded(id, name) {
  const codec = await createContext({ registry }).codec(id);
  const samples = [];
  async function* decode(input, context) {
    const { container, method, properties, flags, size } = context;
    const encoded = await gather(input);
    const extraInputs = await Promise.all((context.extraInputs ?? []).map(gather));
    const replayed = { ...context, extraInputs: extraInputs.map((bytes) => new ByteReader(bytes)) };
    const decoded = await gather(codec.decode(new ByteReader(encoded), replayed));
    samples.push({ encoded, decoded, extraInputs, context: { container, method, properties, flags, size } });
    yield decoded;
  }
  const archive = await openArchive(fixture(name), {
    registry: registry.with({ ...codec, decode, decodeBuffer: undefined }),
  });
  for (const entry of archive.entries) await entry.bytes();
  await archive.close();
  return samples[0];
}

// Small blocks and a low level keep the long stream of the backpressure check short.
const QUICK = { level: 1, codecOptions: { blockSize: 256 * 1024 } };

const FORMATS = {
  tar: { samples: archives("tar", "pax.tar", "sparse-gnu.tar") },
  cpio: { samples: archives("cpio", "crc.cpio") },
  ar: { samples: archives("ar", "gnu.a", "bsd.a"), endMarker: false },
  zip: { samples: archives("zip", "info-zip-streamed.zip"), checksummed: true },
  "7z": { samples: archives("7z", "bcj2.7z"), checksummed: true, ...QUICK },
  rar: { samples: archives("rar", "v50-solid-blake2.rar"), checksummed: true },
};

const FILTERS = ["x86", "arm", "arm-thumb", "arm64", "powerpc", "sparc", "ia64", "riscv", "delta"];

const CODECS = {
  deflate: {},
  zlib: { checksummed: true },
  gzip: { checksummed: true },
  bzip2: { checksummed: true, level: 1 },
  lzma: QUICK,
  lzma2: QUICK,
  xz: { checksummed: true, ...QUICK },
  lzip: { checksummed: true, ...QUICK },
  zstd: { checksummed: true, level: 1 },
  lz4: { checksummed: true },
  brotli: { level: 1 },
  ppmd: { level: 1 },
  ...Object.fromEntries(FILTERS.map((id) => [id, { endMarker: false }])),
  lzw: { samples: [await stream("lzw", "text.Z")], endMarker: false },
  adc: { samples: [await stream("adc", "text.adc")], endMarker: false },
  bcj2: { samples: [await recorded("bcj2", "7z/bcj2.7z")] },
  deflate64: { samples: [await recorded("deflate64", "deflate64/text.zip")] },
  shrink: { samples: [await recorded("shrink", "zip-legacy/shrink.zip")] },
  reduce: { samples: [await recorded("reduce", "zip-legacy/reduce-4.zip")] },
  implode: { samples: [await recorded("implode", "zip-legacy/implode-8k-literals.zip")] },
};

for (const [providers, settings, checksFor] of [
  [registry.formats, FORMATS, formatChecks],
  [registry.codecs, CODECS, codecChecks],
]) {
  for (const provider of providers) {
    describe(provider.id, () => {
      for (const { name, run } of checksFor(provider, { registry, ...settings[provider.id] })) it(name, run);
    });
  }
}

describe("rar before version 5, whose end block is optional", () => {
  const rar = registry.formats.find(({ id }) => id === "rar");
  const options = { samples: archives("rar", "v29-solid.rar"), checksummed: true, endMarker: false };
  for (const { name, run } of formatChecks(rar, options)) it(name, run);
});
