// Extraction on threads must end as it does without them. Here they are used for even the smallest archive.
import fs from "node:fs";
import { deflate } from "@holdall/deflate";
import { zip } from "@holdall/zip";
import { createRegistry, defineFormat, extract } from "holdall";
import { afterEach, describe, expect, it, vi } from "vitest";
import { archiveOf, noise, openDescriptors, plant, rawTar, rawZip, sample, scratch, seeded, treeOf } from "#testing";
import { withIndexedTar } from "./indexed-tar";

vi.mock("../src/extract/threads/workload", () => import("./tiny-workload"));
afterEach(() => vi.restoreAllMocks());

const onDisk = (bytes) => `${plant(scratch(), { archive: bytes })}/archive`;
const files = (count) => Array.from({ length: count }, (_, at) => ({ path: `d/${at}`, data: sample(900, at) }));
const zipOf = async (entries) => Buffer.from(await archiveOf(entries, { format: "zip" }));

/** All that a caller can tell of an extraction. `stop` is called for each report of progress. */
async function outcomeOf(archive, old, options, stop) {
  const out = plant(scratch(), old);
  const started = Date.now() - 60_000;
  const controller = new AbortController();
  const calls = [];
  // How a file is cut into chunks, and how much is read ahead, may differ.
  const onProgress = ({ archiveBytes, ...progress }) =>
    [0, progress.entrySize].includes(progress.entryBytes) && stop(calls.push(progress), controller, progress);
  const onWarning = (warning) => calls.push(warning);
  const all = { ...options, onWarning, onProgress: stop && onProgress, signal: controller.signal };
  const describeError = (error) => [error.code, error.path, `${error.message}`].join().replaceAll(out, "");
  const result = await extract(archive, out, all).then(
    ({ errors, ...rest }) => ({ ...rest, errors: errors.map(describeError) }),
    describeError,
  );
  const tree = Object.entries(treeOf(out)).map(([path, content]) => {
    const { mode, mtimeMs } = fs.lstatSync(`${out}/${path}`);
    return [path, content, mode, mtimeMs < started ? mtimeMs : "now"];
  });
  return { result, calls, tree: tree.sort() };
}

async function randomCase(random) {
  const pick = (choices) => choices[random(choices.length)];
  const odd = () => pick(["a", "A", "b", "\u00e9", "x~1", "n".repeat(300), ".."]);
  const path = (at) => [...pick([[], ["p"], ["p", "q"], [`r${at}`, "s"], [odd()]]), random(6) ? `f${at}` : odd()];
  const isRaw = random(3);
  const entries = Array.from({ length: 1 + random(30) }, (_, at) => {
    const name = path(at).join("/");
    const type = pick([...Array(12).fill("file"), "directory", "directory", "symlink"]);
    const common = { path: isRaw && !random(4) ? name : name.replaceAll("..", "up"), type, mode: pick([0o755, 0o700]) };
    if (type === "symlink") return { ...common, target: "p", linkTarget: "p" };
    return type === "file" ? { ...common, data: sample(pick([0, 5, 700, 9000]), at) } : common;
  });
  const unique = [...new Map(entries.map(({ target, ...entry }) => [entry.path, entry])).values()];
  const linked = (one) => (random(8) ? one : { path: one.path, type: "hardlink", target: pick(entries).path });
  const build = () => (random(2) ? rawZip(entries) : rawTar(entries.map(linked)));
  const bytes = isRaw ? build() : await zipOf(unique.map((one) => ({ ...one, mtime: new Date(1e12) })));
  for (let flips = pick([0, 0, 1, 5]); flips; flips--) bytes[random(bytes.length)] ^= 1 << random(8);
  const options = {
    registry: withIndexedTar,
    overwrite: pick([false, true, true, "skip"]),
    salvage: !random(2),
    ...pick([{}, {}, {}, { strip: 1 }, { flatten: true }, { exclude: ["q", "f1", "f2"] }, { invalidNames: "skip" }]),
    ...pick([{}, {}, {}, { preserveTimes: false }, { preserveModes: false }]),
    limits: pick([{}, {}, {}, {}, { maxTotalSize: 20_000 }, { maxListSize: 9000 }, { maxPathLength: 100 }]),
  };
  const last = random(40);
  // A tar's file may come in several chunks, and a stop at the last then leaves its directories.
  const isDue = (count, { entryBytes }) => count >= last && (bytes[0] === 0x50 || !entryBytes);
  const stop = pick([
    undefined,
    () => {},
    (count, controller, progress) => isDue(count, progress) && controller.abort(new Error("aborted")),
    (count, _, progress) => isDue(count, progress) && expect.fail("thrown"),
  ]);
  const old = pick([{}, {}, { a: "old", f3: "old" }, { "p/f2": "old", b: "-> p" }, { p: "old", f1: "/" }]);
  return { archive: onDisk(bytes), old, options, stop };
}

it.each([1, 2])("gives the same tree, result, calls and error as the plain way (seed %i)", async (seed) => {
  const random = seeded(seed);
  for (let round = 0; round < Number(process.env.ROUNDS ?? 40); round++) {
    const { archive, old, options, stop } = await randomCase(random);
    const plain = await outcomeOf(archive, old, { ...options, concurrency: 1 }, stop);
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
