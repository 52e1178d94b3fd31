import fs from "node:fs";
import { gzipSync } from "node:zlib";
import { create, extract, list, openArchive } from "holdall";
import { afterEach, beforeAll, beforeEach, describe, expect, it, vi } from "vitest";
import { archiveOf, noise, openDescriptors, piped, plant, rawTar, rawZip, scratch, treeOf } from "#testing";

const big = noise(1_200_000);
const ENTRIES = [
  { path: "first", data: "new" },
  { path: "big", data: big },
  { path: "last", data: "new" },
];
const OLD = { first: "old", big: "old", last: "old" };
const FORMATS = ["tar", "tar.gz", "zip", "7z"];
const archives = {};
const isWhole = (content) => ["old", "new", Buffer.from(big).toString("latin1")].includes(content);

beforeAll(async () => {
  for (const format of FORMATS)
    archives[format] = await archiveOf(ENTRIES, { format, codec: format === "7z" ? "deflate" : undefined });
});

let descriptors: number;
beforeEach(() => {
  descriptors = openDescriptors();
});
afterEach(async () => {
  vi.restoreAllMocks();
  // A thread holds descriptors too, until it has been idle for a moment.
  await expect.poll(openDescriptors, { timeout: 5000 }).toBeLessThanOrEqual(descriptors);
});

function expectOnlyWholeFiles(out) {
  for (const [name, content] of Object.entries(treeOf(out)))
    expect([name in OLD, isWhole(content)]).toEqual([true, true]);
}

function fillDisk() {
  const full = Object.assign(new Error("ENOSPC: no space left on device, write"), { code: "ENOSPC" });
  vi.spyOn(fs, "write").mockImplementation((...args) => args.at(-1)(full));
  return full;
}

describe.each(FORMATS)("%s", (format) => {
  it.each([{}, OLD])("leaves only whole files after an abort at any point", async (there) => {
    const file = `${plant(scratch(), { archive: archives[format] })}/archive`;
    for (let stopAt = 1, done = false; !done; stopAt++) {
      const out = plant(scratch(), there);
      const controller = new AbortController();
      let calls = 0;
      const onProgress = () => ++calls === stopAt && controller.abort("stop");
      const outcome = await extract(file, out, { overwrite: true, signal: controller.signal, onProgress }).catch(
        (reason) => reason,
      );
      done = calls < stopAt;
      expect(done ? outcome.files : outcome).toBe(done ? 3 : "stop");
      expectOnlyWholeFiles(out);
    }
  });

  it("keeps the old file when the source fails or the disk fills", async () => {
    const out = plant(scratch(), OLD);
    const failure = new Error("the network");
    const failing = async function* () {
      yield* piped(archives[format].subarray(0, 900_000));
      throw failure;
    };
    await expect(extract(failing(), out, { overwrite: true })).rejects.toBe(failure);
    const full = fillDisk();
    await expect(extract(archives[format], out, { overwrite: true })).rejects.toBe(full);
    expectOnlyWholeFiles(out);
    expect(treeOf(out).big).toBe("old");
  });

  it("keeps the old archive after an abort at any point or a full disk", async () => {
    const cwd = plant(scratch(), { a: "a", big });
    const out = plant(scratch(), { [`a.${format}`]: "old" });
    const options = { cwd, codec: format === "7z" ? "deflate" : undefined };
    for (const stopAt of [1, 2, 3, 4]) {
      const controller = new AbortController();
      let calls = 0;
      const onProgress = () => ++calls === stopAt && controller.abort("stop");
      await expect(
        create(`${out}/a.${format}`, ["."], { ...options, signal: controller.signal, onProgress }),
      ).rejects.toBe("stop");
    }
    const full = fillDisk();
    await expect(create(`${out}/a.${format}`, ["."], options)).rejects.toBe(full);
    expect(treeOf(out)).toEqual({ [`a.${format}`]: "old" });
  });
});

it.each([
  ["grows", (path) => fs.appendFileSync(path, "more"), /changed/],
  ["shrinks", (path) => fs.truncateSync(path, 5), /changed/],
  ["vanishes", (path) => fs.rmSync(path), /ENOENT/],
])("fails, naming it, for a file that %s while it is packed", async (_, change, message) => {
  for (const data of ["a small file", big]) {
    const [cwd, out] = [plant(scratch(), { victim: data }), scratch()];
    const filter = () => change(`${cwd}/victim`) ?? true;
    const error = await create(`${out}/a.zip`, ["victim"], { cwd, filter }).catch((failure) => failure);
    expect(error.message).toMatch(message);
    expect(error.message).toContain("victim");
    expect(treeOf(out)).toEqual({});
  }
});

it("replaces nothing from a compressed tar whose checksum fails at the end", async () => {
  const damaged = gzipSync(rawTar(ENTRIES), { level: 0 });
  damaged[damaged.indexOf("new")] ^= 1;
  const out = plant(scratch(), OLD);
  await expect(extract(damaged, out, { overwrite: true })).rejects.toMatchObject({ code: "CHECKSUM_MISMATCH" });
  expect(treeOf(out)).toEqual(OLD);
});

describe("salvage", () => {
  it("saves the entries around a damaged one", async () => {
    const damaged = rawZip(ENTRIES);
    damaged[500_000] ^= 1;
    const out = scratch();
    const { skipped, errors } = await extract(damaged, out, { salvage: true });
    expect([skipped, errors]).toMatchObject([
      [{ path: "big", reason: "failed" }],
      [{ code: "CHECKSUM_MISMATCH", path: "big" }],
    ]);
    expect(treeOf(out)).toEqual({ first: "new", last: "new" });
  });

  it.each(["zip", "tar", "tar.gz"])("saves the start of a cut %s", async (format) => {
    const out = scratch();
    const { errors } = await extract(archives[format].subarray(0, 900_000), out, { salvage: true });
    expect(errors[0].code).toBe("TRUNCATED");
    expect(treeOf(out)).toEqual({ first: "new" });
  });
});

it("closes a spool and a file that is no archive", async () => {
  const large = await archiveOf([{ path: "a", data: noise(6_000_000) }], { format: "7z", codec: "store" });
  expect((await extract(piped(large, 65_536), scratch())).bytes).toBe(6_000_000);
  await expect(extract(piped(large.subarray(0, -9), 65_536), scratch())).rejects.toMatchObject({ code: "TRUNCATED" });
  const folder = plant(scratch(), { text: "no archive" });
  await expect(openArchive(`${folder}/text`)).rejects.toMatchObject({ code: "UNKNOWN_FORMAT" });
  await expect(list(folder)).rejects.toMatchObject({ code: "EISDIR" });
});
