// Small files are written without a place. Whatever comes later must end as if they had one.
import fs from "node:fs";
import { gzipSync } from "node:zlib";
import { createRegistry, defineFormat, extract, HoldallError } from "holdall";
import { afterEach, expect, it, onTestFinished, vi } from "vitest";
import { plant, rawTar, sample, scratch, seeded, treeOf } from "#testing";
import { outcomeOf, PLAIN_WAY, randomCase } from "./random-extraction";

afterEach(() => vi.restoreAllMocks());

const errno = (code) => Object.assign(new Error(code), { code });

async function expectAsPlain(bytes, old = {}, options = {}, stop = undefined) {
  const plain = await outcomeOf(bytes, old, { ...options, ...PLAIN_WAY }, stop);
  const quick = await outcomeOf(bytes, old, options, stop);
  expect(quick).toEqual(plain);
  return { ...quick, contents: Object.fromEntries(quick.tree) };
}

it.each([3, 4])("gives the same tree, result, calls and error as the plain way (seed %i)", async (seed) => {
  const random = seeded(seed);
  for (let round = 0; round < Number(process.env.ROUNDS ?? 60); round++) {
    const { bytes, old, options, stop } = await randomCase(random);
    await expectAsPlain(bytes[0] === 0x50 || random(2) ? bytes : gzipSync(bytes), old, options, stop);
  }
});

const first = [
  { path: "d", type: "directory" },
  { path: "d/a_", data: "first" },
  { path: "d/b", data: "second" },
];
const long = "x".repeat(300_000);

it.each([
  ["a later version", { path: "d/b", data: "later" }, { "d/b": "later" }],
  ["a long later version", { path: "./d/b", data: long }, { "d/b": long }],
  ["a hard link", { path: "c", type: "hardlink", target: "d/b" }, { c: "second" }],
  ["a path through the file", { path: "d/b/c", data: "below" }, { "d/b": "second", "d/b (2)/c": "below" }],
  ["an empty file in place of the directory", { path: "d", data: "" }, { "d/b": "second" }],
  ["a file in place of the directory", { path: "d", data: "file" }, { "d/b": "second", "d (2)": "file" }],
])("knows its files when %s comes", async (_, later, expected) => {
  const { contents } = await expectAsPlain(rawTar([...first, { path: "d/long", data: long }, later]));
  expect(contents).toMatchObject(expected);
});

it("finds a file through a hard link that is left out", async () => {
  const links = [
    { path: "unwanted", type: "hardlink", target: "d/b" },
    { path: "c", type: "hardlink", target: "unwanted" },
  ];
  const { contents } = await expectAsPlain(rawTar([...first, ...links]), {}, { exclude: ["unwanted"] });
  expect(contents.c).toBe("second");
});

it.each(["short", long])("does not take its own file for an old one, when a name is repaired (%#)", async (data) => {
  const open = fs.openSync;
  vi.spyOn(fs, "openSync").mockImplementation((path, ...rest) => {
    if (`${path}`.endsWith("?")) throw errno("EINVAL");
    return open(path, ...rest);
  });
  const { contents } = await expectAsPlain(rawTar([...first, { path: "d/a?", data }]), {}, { overwrite: true });
  expect(contents).toMatchObject({ "d/a_": "first", "d/a_ (2)": data });
});

it("takes its files out of the result when their staged directory is dropped", async () => {
  const bytes = gzipSync(rawTar([...first, { path: "e", data: sample(600_000) }]));
  bytes[bytes.length - 6] ^= 1;
  const { result, contents } = await expectAsPlain(bytes, { d: "old" }, { overwrite: true, salvage: true });
  expect([result.skipped.map(({ path }) => path).sort(), contents.d]).toEqual([["d", "d/a_", "d/b"], "old"]);
});

it("warns once, and keeps every file, on a disk that refuses times", async () => {
  vi.spyOn(fs, "futimesSync").mockImplementation(() => {
    throw errno("EPERM");
  });
  const { calls, contents } = await expectAsPlain(rawTar(first));
  expect([calls.map(({ code }) => code), contents["d/a_"]]).toEqual([["TIME_NOT_SET"], "first"]);
});

it("leaves no part of a file on a full disk", async () => {
  const out = plant(scratch(), {});
  vi.spyOn(fs, "writeSync").mockImplementation(() => {
    throw errno("ENOSPC");
  });
  await expect(extract(rawTar(first), out)).rejects.toMatchObject({ code: "ENOSPC" });
  expect(treeOf(out)).toEqual({ d: "/" });
});

it("gives the error of a format that fails while the extraction pauses", async () => {
  const entries = [];
  const next = async () => {
    if (entries.length) return entries.pop();
    // Long enough for the reader to give the event loop a turn before it awaits this call.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
    throw new HoldallError("CORRUPT", "Broken");
  };
  const registry = createRegistry(defineFormat({ id: "toy", detect: () => 32, openReader: async () => ({ next }) }));
  const unhandled = vi.fn();
  process.on("unhandledRejection", unhandled);
  onTestFinished(() => process.off("unhandledRejection", unhandled));
  for (let round = 0; round < 10; round++) {
    entries[0] = { path: "a", type: "file", size: 1, body: () => Uint8Array.of(1) };
    await expect(extract(Uint8Array.of(0), scratch(), { registry })).rejects.toThrow("Broken");
  }
  expect(unhandled).not.toHaveBeenCalled();
});
