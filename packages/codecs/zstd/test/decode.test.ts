import { codecChecks } from "@holdall/conformance";
import { createRegistry, decompress, decompressPrefix, detect, HoldallError } from "@holdall/core";
import { ByteReader, collect, concat, createContext, utf8 } from "@holdall/core/kit";
import { lz4 } from "@holdall/lz4";
import { tar } from "@holdall/tar";
import { zstd } from "@holdall/zstd";
import { describe, expect, it } from "vitest";
import { fixture, hasProgram, noise, piped, run, same, sample, splitAtRandom } from "#testing";

const registry = createRegistry(zstd, lz4, tar);
const options = { registry, codec: "zstd" };
const text = fixture("zstd/text.txt");
const frame = fixture("zstd/level-19.txt.zst");
const MAGIC = [0x28, 0xb5, 0x2f, 0xfd];

function skippable(length) {
  return concat([Uint8Array.of(0x5a, 0x2a, 0x4d, 0x18, length, length >> 8, length >> 16, 0), noise(length)]);
}

describe("conformance", () => {
  const samples = [{ encoded: frame, decoded: text }];
  for (const { name, run } of codecChecks(zstd, { samples, checksummed: true, level: 1 })) it(name, run);
});

describe("files from the zstd command", () => {
  const names = [
    "level-1",
    "level-19",
    "no-checksum",
    "raw-literals",
    "long-window",
    "small-blocks",
    "skippable",
    "two-frames",
  ];
  it.each([
    ...names.map((name) => [`${name}.txt`, text]),
    ["zeros", new Uint8Array(400_000)],
    ["stored", utf8("stored")],
    ["empty", new Uint8Array(0)],
  ])("decodes %s, whole and byte by byte", async (name, expected) => {
    const packed = fixture(`zstd/${name}.zst`);
    expect(same(await decompress(packed, { registry }), expected)).toBe(true);
    expect(same(await decompress(piped(packed, 1), { registry }), expected)).toBe(true);
  });

  it
    .skipIf(!hasProgram("zstd"))
    .each([["-1"], ["-7", "--zstd=wlog=20"], ["-3", "--long=22"], ["-1", "--zstd=wlog=10"]])(
    "decodes several windows' worth made with %s %s",
    async (...switches) => {
      const piece = concat([sample(700_000), noise(300_000)]);
      const data = concat([piece, sample(40_000, 2), piece, new Uint8Array(300_000), piece, piece, piece]);
      const packed = run("zstd", ["-c", ...switches], { input: data });
      expect(same(await decompress(splitAtRandom(packed, 1), options), data)).toBe(true);
    },
  );
});

describe("frames", () => {
  it("are joined, with skippable ones anywhere", async () => {
    const packed = concat([skippable(0), frame, skippable(600_000), frame, skippable(3)]);
    expect(await decompress(splitAtRandom(packed, 2), { registry })).toEqual(concat([text, text]));
  });

  it.each(["PK\x07\x08", "\0\0\0\0\0", "x"])("end exactly before %j", async (tail) => {
    const { inputUsed } = await decompressPrefix(piped(concat([frame, frame, utf8(tail)]), 3), options);
    expect(inputUsed).toBe(2 * frame.length);
  });

  it.each([1, 3, 5, 20])("are TRUNCATED if a second one stops after %i bytes", async (length) => {
    for (const second of [frame, skippable(100)]) {
      const decoding = decompress(concat([frame, second.subarray(0, length)]), options);
      await expect(decoding).rejects.toMatchObject({ code: "TRUNCATED" });
    }
  });

  it("are detected past skippable ones, which LZ4 has too", async () => {
    const codecsOf = async (...parts) => (await detect(concat(parts), { registry }))?.codecs;
    expect(await codecsOf(skippable(5000), skippable(1), fixture("zstd/text.tar.zst"))).toEqual(["zstd"]);
    expect(await zstd.detect(concat([skippable(1), Uint8Array.of(4, 0x22, 0x4d, 0x18, 0, 0, 0, 0)]), {})).toBe(0);
  });

  it("may have RLE literals and RLE codes", async () => {
    // Five "a"s, and two sequences of two literals and a match of four at the first repeat offset.
    const block = [(5 << 3) | 1, 97, 2, 0b01010100, 2, 0, 1, 1];
    const packed = Uint8Array.of(...MAGIC, 0x20, 13, (block.length << 3) | 5, 0, 0, ...block);
    expect(await decompress(packed, options)).toEqual(utf8("a".repeat(13)));
  });
});

describe("restart points", () => {
  const parts = [skippable(9), frame, skippable(600_000), frame, frame, skippable(0), frame, skippable(3)];
  const packed = concat(parts);
  const pointAt = (part, frames) => ({
    inputOffset: concat(parts.slice(0, part)).length,
    outputOffset: frames * text.length,
  });

  async function pointsOf(input, spacing) {
    const points = [];
    const restarts = {
      wantedFrom: spacing,
      add(point) {
        points.push(point);
        this.wantedFrom = point.outputOffset + spacing;
      },
    };
    const decoded = await collect(zstd.decode(new ByteReader(input), { ...createContext(options), restarts }));
    expect(same(decoded, concat([text, text, text, text]))).toBe(true);
    return points;
  }

  it("are the starts of frames, past skippable ones", async () => {
    const expected = [pointAt(3, 1), pointAt(4, 2), pointAt(6, 3)];
    expect(await pointsOf(packed, 0)).toEqual(expected);
    expect(await pointsOf(splitAtRandom(packed, 3), 1)).toEqual(expected);
  });

  it("are offered no sooner than they are wanted", async () => {
    expect(await pointsOf(packed, text.length + 1)).toEqual([pointAt(4, 2)]);
  });

  it("are found in input that comes byte by byte", async () => {
    expect(await pointsOf(piped(concat([frame, frame, frame, frame]), 1), 0)).toHaveLength(3);
  });

  it("can be resumed from, with each frame's checksum", async () => {
    const point = pointAt(4, 2);
    const from = (bytes) => collect(zstd.resume(new ByteReader(bytes), point, createContext(options)));
    const rest = packed.subarray(point.inputOffset);
    expect(await from(rest)).toEqual(concat([text, text]));
    await expect(from(rest.with(frame.length - 1, ~frame.at(-1)))).rejects.toMatchObject({ code: "CHECKSUM_MISMATCH" });
    await expect(from(rest.subarray(1))).rejects.toMatchObject({ code: "CORRUPT" });
  });
});

describe("the window", () => {
  const limits = { maxDictionarySize: 200_000 };

  it("counts only as far as it is used", async () => {
    expect(await decompress(fixture("zstd/long-window.txt.zst"), { registry, limits })).toEqual(text);
  });

  it("is refused, by the option's name, once it outgrows the limit", async () => {
    await expect(decompress(fixture("zstd/zeros.zst"), { registry, limits })).rejects.toMatchObject({
      code: "LIMIT_EXCEEDED",
      message: expect.stringContaining("limits.maxDictionarySize"),
    });
  });

  it("is not allocated on the header's word", async () => {
    const terabytes = Uint8Array.of(...MAGIC, 0, 0xff, (1 << 3) | 1, 0, 0, 42);
    expect(await decompress(terabytes, options)).toEqual(Uint8Array.of(42));
  });
});

describe("a dictionary", () => {
  const packed = fixture("zstd/needs-dictionary.txt.zst");
  const dictionary = fixture("zstd/trained.dictionary");

  it("serves each frame anew", async () => {
    const decoded = await decompress(concat([packed, frame, packed]), { registry, codecOptions: { dictionary } });
    expect(decoded).toEqual(concat([text, text, text]));
  });

  it.each([
    ["missing", undefined, "UNSUPPORTED"],
    ["another one", dictionary.with(4, dictionary[4] ^ 1), "UNSUPPORTED"],
    ["cut", dictionary.subarray(0, 30), "INVALID_USE"],
    ["not bytes", "text", "INVALID_USE"],
  ])("is named in the error if it is %s", async (_, dictionary, code) => {
    await expect(decompress(packed, { registry, codecOptions: { dictionary } })).rejects.toMatchObject({
      code,
      message: expect.stringContaining("codecOptions.dictionary"),
    });
  });
});

describe("bad input", () => {
  it.each(["level-1", "small-blocks"])("in %s gives the right data or a HoldallError at every offset", async (name) => {
    const packed = fixture(`zstd/${name}.txt.zst`);
    for (let at = 0; at < packed.length; at++) {
      await expect(decompress(packed.subarray(0, at), options)).rejects.toMatchObject({ code: "TRUNCATED" });
      const result = await decompress(packed.with(at, packed[at] ^ (1 << (at % 8))), options).catch((error) => error);
      if (result instanceof HoldallError) expect(result.cause).toBeUndefined();
      else expect(same(result, text)).toBe(true);
    }
  });

  it.each([
    ["a wrong checksum", frame.with(-1, frame.at(-1) ^ 1), "CHECKSUM_MISMATCH"],
    ["a wrong size", frame.with(5, frame[5] ^ 1), "CORRUPT"],
    ["a reserved bit", frame.with(4, frame[4] | 8), "CORRUPT"],
    ["a draft format", frame.with(0, 0x27), "UNSUPPORTED"],
    ["other data", text, "CORRUPT"],
  ])("with %s is named", async (_, packed, code) => {
    await expect(decompress(packed, options)).rejects.toMatchObject({ code });
  });
});
