import fs from "node:fs";
import { createInflateRaw, gzipSync, inflateRawSync } from "node:zlib";
import { cab } from "@holdall/cab";
import { deflate } from "@holdall/deflate";
import { codecFromStreams, createRegistry, detect, extract, openArchive, openReader, registry } from "holdall";
import { describe, expect, it } from "vitest";
import { noise, piped, plant, rawTar, rawZip, same, sample, scratch, treeOf } from "#testing";
import { cabinetAround, cabinetOf, mszipFrames, storedFrames } from "../../../../tools/cab-writer/cabinet.mjs";
import { lzxFrames } from "../../../../tools/cab-writer/lzx.mjs";
import { quantumFrames } from "../../../../tools/cab-writer/quantum.mjs";
import { readBySevenZip } from "../../../../tools/cab-writer/seven-zip";
import { contentsOf, costOfOne, failureOf } from "../../../../tools/testing/contents";

const MSZIP = fs.readFileSync(new URL("fixtures/mszip.cab", import.meta.url));
const latin1 = (bytes) => Buffer.from(bytes).toString("latin1");
const stored = (text) => ({ compression: 0, frames: storedFrames(Buffer.from(text)) });
const holding = (text, files, rest = {}) => cabinetOf({ folders: [stored(text)], files, ...rest });
const ONE = holding("one", [{ name: "a", size: 3 }]);

describe("one cabinet", () => {
  it("reads what gcab wrote", async () => {
    const archive = await openArchive(MSZIP);
    expect(archive.entries.map(({ path }) => path)).toEqual(["hello.txt", "empty", "dir/lines.txt", "ünï.txt"]);
    expect(archive.solid).toBe(true);
    const mtime = new Date(2023, 10, 14, 22, 13, 20);
    expect(archive.entries[0]).toMatchObject({ size: 15, mtime, details: { method: 1, folder: 0 } });
    expect(await contentsOf(piped(gzipSync(MSZIP), 7))).toEqual(await contentsOf(MSZIP));
  });

  it.each([32768, 5000])("carries MSZIP's history across blocks of %i, with any deflate codec", async (frameSize) => {
    const plain = sample(120_000);
    const cabinet = cabinetAround(mszipFrames(plain, frameSize), 1);
    const replaced = registry.with(codecFromStreams({ id: "deflate", decoder: () => createInflateRaw() }));
    const deaf = registry.with({ ...deflate, decodeBuffer: (input) => inflateRawSync(input) });
    for (const options of [{}, { registry: replaced }, { registry: deaf }]) {
      expect((await contentsOf(cabinet, options)).data === latin1(plain)).toBe(true);
    }
  });

  it.each([undefined, [20, 0, 0], [0, 3, 0], [9, 5, 7]])(
    "reads a folder of each method, with reserved areas %#",
    async (reserve) => {
      const plain = sample(34_000);
      const cabinet = cabinetOf({
        reserve,
        folders: [
          stored(plain),
          { compression: 1, frames: mszipFrames(plain) },
          { compression: 0x1012, frames: quantumFrames(plain, 16) },
          {
            compression: 0x1103,
            frames: lzxFrames(plain, { windowBits: 17, nextBlock: () => ({ type: 1, size: 34_000 }) }),
          },
        ],
        files: [3, 1, 2, 0].map((folder) => ({ name: `${folder}`, folder, offset: 32_700, size: 100 })),
      });
      for (const source of [cabinet, piped(cabinet)]) {
        expect(Object.values(await contentsOf(source))).toEqual(Array(4).fill(latin1(plain.subarray(32_700, 32_800))));
      }
      expect(await failureOf(cabinet, { registry: createRegistry(cab) })).toBe("MISSING_PROVIDER");
    },
  );

  it("takes modes and the names' encoding from the attributes", async () => {
    const files = [0x01, 0x40, 0x10].map((attributes) => ({
      name: Buffer.of(0x95, 0x5c, 0x5c, attributes + 48),
      size: 0,
      attributes,
    }));
    expect((await openArchive(holding("", files), { encoding: "shift_jis" })).entries).toMatchObject([
      { path: "表/1", mode: 0o444 },
      { path: "表/p", mode: 0o755 },
      { path: "表/@", type: "directory" },
    ]);
  });

  it("extracts files that share their data", async () => {
    const files = [
      { name: "a", size: 2 },
      { name: "b", offset: 2, size: 1 },
      { name: "c", size: 2 },
    ];
    const folder = scratch();
    await extract(piped(holding("xyz", files)), folder);
    expect(treeOf(folder)).toEqual({ a: "xy", b: "z", c: "xy" });
  });

  it("fetches only the folder that a file is in", async () => {
    const large = stored(noise(3_000_000));
    const files = [3_000_000, 2, 3_000_000].map((size, folder) => ({ name: `${folder}`, size, folder }));
    const cost = await costOfOne(cabinetOf({ folders: [large, stored("hi"), large], files }), "1");
    expect(cost.text).toBe("hi");
    expect(cost.requests).toBeLessThan(5);
    expect(cost.bytes).toBeLessThan(1_000_000);
  });
});

describe("what surrounds a cabinet", () => {
  const stub = Buffer.concat([Buffer.from("MZ code MSCF\0\0\0\0"), noise(70_000)]);

  it("finds each cabinet of a self-extractor", async () => {
    const program = Buffer.concat([stub, ONE, noise(99), holding("two", [{ name: "b", size: 3 }]), noise(99)]);
    for (const source of [program, piped(program)]) expect(await contentsOf(source)).toEqual({ a: "one", b: "two" });
  });

  it("warns of trailing data, unless that may be a signature", async () => {
    const codes = [];
    for (const reserve of [[20, 0, 0], undefined]) {
      const onWarning = ({ code }) => codes.push([reserve?.[0], code]);
      await contentsOf(Buffer.concat([holding("one", [{ name: "a", size: 3 }], { reserve }), noise(500)]), {
        onWarning,
      });
    }
    expect(codes).toEqual([[undefined, "TRAILING_DATA"]]);
  });

  it("leaves other files that hold a cabinet alone", async () => {
    const entries = [{ path: "a.cab", data: ONE }];
    expect((await detect(rawTar(entries))).format).toBe("tar");
    expect((await detect(piped(Buffer.concat([stub, rawZip(entries)])))).format).toBe("zip");
    expect(await detect(Buffer.concat([noise(600), ONE]))).toBeUndefined();
    expect(await detect(Buffer.from("MSCF is the signature of a cabinet, and this is text about it"))).toBeUndefined();
  });
});

describe("a set", () => {
  const plain = sample(40_000);
  const [first, second] = mszipFrames(plain);
  const piece = (start, end?) => ({ stored: first.stored.subarray(start, end), size: end ? 0 : first.size });
  const part = (number, folders, files, rest) => cabinetOf({ number, folders, files, ...rest });
  const mszip = (...frames) => ({ compression: 1, frames });
  const big = (folder) => ({ name: "big", size: 39_000, folder });
  const parts = [
    part(0, [stored("one"), mszip(piece(0, 101))], [{ name: "a", size: 3 }, big(0xfffe)], { next: "Set2.CAB" }),
    part(1, [mszip(piece(101, 300))], [big(0xffff)], { previous: "Set1.CAB", next: "Set3.CAB" }),
    part(
      2,
      [mszip(piece(300), second), stored("z")],
      [big(0xfffd), { name: "tail", offset: 39_000, size: 1000 }, { name: "z", size: 1, folder: 1 }],
      { previous: "Set2.CAB" },
    ),
  ];
  const whole = { a: "one", big: latin1(plain.subarray(0, 39_000)), tail: latin1(plain.subarray(39_000)), z: "z" };
  const named = (nameOf) => Object.fromEntries(parts.map((bytes, at) => [nameOf(at + 1), bytes]));

  it("is what 7-Zip reads", () => {
    expect(
      same(readBySevenZip(named((n) => `Set${n}.CAB`)), Buffer.from(Object.values(whole).join(""), "latin1")),
    ).toBe(true);
  });

  it.each(["Set#.CAB", "set#.cab", "SET#.CAB", "sEt#.Cab"])("opens from any part named %s", async (pattern) => {
    const files = named((n) => pattern.replace("#", n));
    const folder = plant(scratch(), files);
    for (const name of Object.keys(files)) expect(await contentsOf(`${folder}/${name}`)).toEqual(whole);
  });

  it("tells its volumes in order, also where a part points several back", async () => {
    const chain = (n) => ({ previous: n ? "0.cab" : undefined, next: n < 3 ? `${n + 1}.cab` : undefined });
    const files = [0, 1, 2, 3].map((n) => [`${n}.cab`, part(n, [stored("x")], [{ name: `f${n}`, size: 1 }], chain(n))]);
    const folder = plant(scratch(), Object.fromEntries(files));
    for (const [name] of files) {
      await using archive = await openArchive(`${folder}/${name}`);
      expect(archive.volumes).toEqual(["0.cab", "1.cab", "2.cab", "3.cab"]);
    }
  });

  it("opens from a list", async () => {
    expect(await contentsOf(parts)).toEqual(whole);
  });

  it("names a part that is missing or from another set, and salvages the rest", async () => {
    const folder = plant(scratch(), { "Set1.CAB": parts[0], "Set2.CAB": ONE, "Set3.CAB": parts[2] });
    const missing = { code: "MISSING_VOLUME", message: expect.stringContaining("Set2.CAB") };
    for (const [name, outcomes] of [
      ["Set1.CAB", ["one", "MISSING_VOLUME"]],
      ["Set3.CAB", ["MISSING_VOLUME", "MISSING_VOLUME", "z"]],
    ]) {
      await expect(openArchive(`${folder}/${name}`)).rejects.toMatchObject(missing);
      const reader = await openReader(`${folder}/${name}`, { salvage: true });
      for (const outcome of outcomes)
        expect(await (await reader.next()).text().catch(({ code }) => code)).toBe(outcome);
      await expect(reader.next()).rejects.toMatchObject(missing);
    }
  });

  it("follows no name out of the folder, and no loop", async () => {
    const folder = plant(scratch(), {
      "in/a.cab": holding("", [], { next: "../b.cab" }),
      "b.cab": holding("", [], { number: 1 }),
      "loop.cab": holding("", [], { next: "loop.cab", previous: "loop.cab" }),
    });
    for (const name of ["in/a.cab", "loop.cab"]) expect(await failureOf(`${folder}/${name}`)).toBe("MISSING_VOLUME");
  });
});

describe("bad input", () => {
  const twoFolders = cabinetOf({
    folders: [stored("x"), stored("y")],
    files: [0, 1].map((folder) => ({ name: `${folder}`, size: 1, folder })),
  });
  const changed = (bytes, at, value) => Uint8Array.from(bytes).with(at, value);

  it.each([
    ["a changed byte of data", changed(ONE, -1, 0), "CHECKSUM_MISMATCH"],
    ["a cut", ONE.subarray(0, -1), "TRUNCATED"],
    ["an unknown method", changed(ONE, 42, 9), "UNSUPPORTED"],
    ["a file beyond its folder", holding("x", [{ name: "a", size: 2 }]), "CORRUPT"],
    ["a file in no folder", holding("x", [{ name: "a", size: 1, folder: 1 }]), "CORRUPT"],
    ["a file with no name", holding("x", [{ name: "", size: 1 }]), "CORRUPT"],
    [
      "files that overlap",
      holding("xyz", [
        { name: "a", size: 2 },
        { name: "b", offset: 1, size: 2 },
      ]),
      "CORRUPT",
    ],
    ["folders that overlap", changed(twoFolders, 44, twoFolders[36]), "CORRUPT"],
    ["a block larger than it states", cabinetAround([{ ...mszipFrames(sample(900))[0], size: 800 }], 1), "CORRUPT"],
  ])("refuses %s", async (_, bytes, code) => {
    expect([await failureOf(bytes), await failureOf(piped(bytes))]).toEqual([code, code]);
  });

  it.each([{ maxEntries: 3 }, { maxListSize: 500 }, { maxTotalSize: 100 }])("keeps to %o", async (limits) => {
    expect(await failureOf(MSZIP, { limits })).toBe("LIMIT_EXCEEDED");
  });
});
