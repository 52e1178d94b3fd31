// Random archives, options and failures, for comparing the faster ways of extracting with the plain one.
import fs from "node:fs";
import { extract } from "holdall";
import { expect } from "vitest";
import { archiveOf, plant, rawTar, rawZip, sample, scratch, treeOf } from "#testing";

/** A `filter` rules out every faster way. */
export const PLAIN_WAY = { filter: () => true };

export const onDisk = (bytes) => `${plant(scratch(), { archive: bytes })}/archive`;
export const zipOf = async (entries) => Buffer.from(await archiveOf(entries, { format: "zip" }));

/** All that a caller can tell of an extraction. `stop` is called for each report of progress. */
export async function outcomeOf(archive, old, options, stop) {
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

export async function randomCase(random) {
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
  return { bytes, old, options, stop };
}
