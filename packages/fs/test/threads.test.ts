// Extraction on threads must end as it does without them. Here they are used for even the smallest archive.
import fs from "node:fs";
import { deflate } from "@holdall/deflate";
import { zip } from "@holdall/zip";
import { createRegistry, defineFormat, extract } from "holdall";
import { afterEach, describe, expect, it, vi } from "vitest";
import { noise, openDescriptors, plant, rawTar, rawZip, sample, scratch, seeded, treeOf } from "#testing";
import { withIndexedTar } from "./indexed-tar";
import { onDisk, outcomeOf, PLAIN_WAY, randomCase, zipOf } from "./random-extraction";

vi.mock("../src/extract/threads/workload", () => import("./tiny-workload"));
afterEach(() => vi.restoreAllMocks());

const files = (count) => Array.from({ length: count }, (_, at) => ({ path: `d/${at}`, data: sample(900, at) }));

it.each([1, 2])("gives the same tree, result, calls and error as the plain way (seed %i)", async (seed) => {
  const random = seeded(seed);
  for (let round = 0; round < Number(process.env.ROUNDS ?? 40); round++) {
    const { bytes, old, stop, ...rest } = await randomCase(random);
    const [archive, options] = [onDisk(bytes), { ...rest.options, registry: withIndexedTar }];
    const plain = await outcomeOf(archive, old, { ...options, ...PLAIN_WAY }, stop);
    expect(await outcomeOf(archive, old, { ...options, concurrency: 3 }, stop), `round ${round}`).toEqual(plain);
  }
});

it.each([zipOf, rawTar])("has workers write files (%#)", async (build) => {
  const archive = onDisk(await build(files(60)));
  const opened = vi.spyOn(fs, "openSync");
  const openedHere = async () => {
    const out = scratch();
    opened.mockClear();
    await extract(archive, out, { registry: withIndexedTar, concurrency: 2 });
    const { length } = opened.mock.calls;
    expect(fs.readdirSync(`${out}/d`)).toHaveLength(60);
    return length;
  };
  await expect.poll(openedHere, { timeout: 10_000 }).toBeLessThan(60);
});

describe("long files", () => {
  const long = [noise(700_000), sample(1_500_000), new Uint8Array(512 * 1024)];
  const entries = long.flatMap((data, at) => [
    { path: `deflated${at}`, data },
    { path: `stored${at}`, data, codec: "store" },
  ]);

  it("arrive whole, with progress that only rises", async () => {
    const out = scratch();
    const seen = [];
    await extract(onDisk(await zipOf(entries)), out, { concurrency: 3, onProgress: ({ bytes }) => seen.push(bytes) });
    for (const { path, data } of entries) expect(fs.readFileSync(`${out}/${path}`).equals(data)).toBe(true);
    expect([seen, seen.at(-1)]).toEqual([seen.toSorted((a, b) => a - b), 2 * Buffer.concat(long).length]);
  });

  it("fail as they do the plain way", async () => {
    const bytes = await zipOf(entries);
    bytes[bytes.indexOf("deflated1") + 300_000] ^= 1;
    const [plain, threaded] = [1, 3].map((concurrency) => outcomeOf(onDisk(bytes), {}, { concurrency }));
    expect((await plain).result).toContain("deflated1");
    expect((await threaded).result).toEqual((await plain).result);
    expect((await threaded).tree.map(([path]) => path)).toEqual(["deflated0", "stored0"]);
  });

  it("are removed after an abort, and nothing stays open", async () => {
    const archive = onDisk(await zipOf([{ path: "first", data: "x" }, ...entries]));
    const before = openDescriptors();
    const abort = (count, controller) => count === 3 && controller.abort(new Error("aborted"));
    const { result, tree } = await outcomeOf(archive, {}, { concurrency: 3 }, abort);
    expect([result, tree.map(([path]) => path)]).toEqual([",,aborted", ["first"]]);
    await expect.poll(openDescriptors, { timeout: 5000 }).toBeLessThanOrEqual(before);
  });
});

describe("a provider's own code", () => {
  it.each(["decode", "decodeBuffer"])("runs where it replaces a codec's %s", async (member) => {
    const mine = vi.fn(deflate[member]);
    const registry = createRegistry(zip, { ...deflate, [member]: mine });
    await extract(onDisk(await zipOf(files(4))), scratch(), { registry, concurrency: 2 });
    expect(mine.mock.calls.length).toBeGreaterThanOrEqual(3);
  });

  const DASHES = "-".repeat(900);
  const body = () => Buffer.from(DASHES);
  const withEntries = (change) => async (source, context) => {
    const { entries } = await zip.openArchive(source, context);
    return { entries: entries.map(change) };
  };
  const copyOf = (entry) => ({ path: entry.path, type: entry.type, size: entry.size, extent: () => entry.extent() });
  const wrappers = {
    "assigns a body": withEntries((entry) => Object.assign(entry, { body })),
    "copies an entry": withEntries((entry) => ({ ...copyOf(entry), body })),
    "inherits from an entry": withEntries((entry) => Object.assign(Object.create(copyOf(entry)), { body })),
    "passes another source": async (_source, context) => {
      const bytes = rawZip(files(4).map(({ path }) => ({ path, data: DASHES })));
      const readAt = (at, length) => bytes.subarray(at, at + length);
      return zip.openArchive({ size: bytes.length, readAt }, context);
    },
  };

  it.each(Object.keys(wrappers))("runs where a format %s", async (way) => {
    const out = scratch();
    const registry = createRegistry(defineFormat({ ...zip, openArchive: wrappers[way] }), deflate);
    await extract(onDisk(rawZip(files(4))), out, { registry, concurrency: 2 });
    expect(treeOf(out)["d/3"]).toBe(DASHES);
  });

  it("runs where a format passes another codecFor", async () => {
    const decode = vi.fn(deflate.decode);
    const openArchive = (source, context) =>
      zip.openArchive(source, { ...context, codecFor: async () => ({ decode }) });
    const registry = createRegistry(defineFormat({ ...zip, openArchive }), deflate);
    await extract(onDisk(await zipOf(files(4))), scratch(), { registry, concurrency: 2 });
    expect(decode).toHaveBeenCalledTimes(4);
  });
});

it("writes nothing through a directory that a callback swaps for a link", async () => {
  const folder = plant(scratch(), { beside: "/" });
  const archive = onDisk(rawZip([...files(1), { path: "l", type: "symlink", target: "d" }, ...files(9).slice(1)]));
  const onProgress = ({ path }) => {
    if (path !== "l" || fs.existsSync(`${folder}/moved`)) return;
    fs.renameSync(`${folder}/out/d`, `${folder}/moved`);
    fs.symlinkSync("../beside", `${folder}/out/d`);
  };
  const extracting = extract(archive, `${folder}/out`, { onProgress, links: "all", concurrency: 2 });
  await expect(extracting).rejects.toMatchObject({ code: "UNSAFE_PATH" });
  expect(treeOf(`${folder}/beside`)).toEqual({});
});
