// What main.mjs runs on each disk, against the built packages. Usage: node scenarios.mjs DISK FOLDER
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { create, edit, extract, list, openArchive } from "holdall";
import { plant, rawTar, rawZip, treeOf } from "../testing/archives";
import { noise } from "../testing/data";
import { checkRandomTrees } from "./random-trees";

const [disk, folder] = process.argv.slice(2);
const ROOMY = ["linux", "exfat", "ntfs", "windows"];
const IGNORES_CASE = ["exfat", "windows"];
const REFUSES_NAMES = ["exfat", "ntfs", "windows"];
const CLI = path.resolve("node_modules/holdall/dist/cli.js");

const file = (name) => ({ path: name, data: Buffer.from(name).toString("hex") });
const filesOf = (out) => Object.entries(treeOf(out)).filter(([, content]) => content !== "/");
const command = (...args) => spawnSync(process.execPath, [CLI, ...args], { encoding: "utf8" });

let [passed, failed] = [0, 0];

async function scenario(name, disks, body) {
  if (!disks.includes(disk)) return;
  const out = path.join(folder, `${passed + failed}`);
  fs.mkdirSync(out, { recursive: true });
  try {
    await body(out);
    passed++;
  } catch (error) {
    failed++;
    console.log(`FAILED ${name}\n${error.stack}`);
  }
}

async function warningsOf(entries, out, options = {}) {
  const warnings = [];
  await extract(rawTar(entries), out, { ...options, onWarning: ({ code }) => warnings.push(code) });
  return warnings;
}

await scenario("random trees lose nothing", ROOMY, async (out) => {
  assert.ok((await checkRandomTrees(out, 7, Number(process.env.ROUNDS ?? 120))).succeeded > 15);
});

await scenario("threads give what the plain way gives, where names clash", ROOMY, async (out) => {
  const names = Array.from({ length: 2200 }, (_, at) => `d${at >> 7}/f${at}`);
  names.splice(1900, 0, "d14/F1899", "D14/g", "d14/what?", "d14/what_");
  fs.writeFileSync(`${out}/a.zip`, rawZip(names.map(file)));
  const outcomes = [];
  for (const concurrency of [1, 2]) {
    const warnings = [];
    const onWarning = ({ message }) => warnings.push(message);
    const result = await extract(`${out}/a.zip`, `${out}/${concurrency}`, { concurrency, onWarning });
    outcomes.push({ result, warnings, tree: treeOf(`${out}/${concurrency}`) });
  }
  assert.deepEqual(outcomes[1], outcomes[0]);
  assert.equal(outcomes[1].result.files, names.length);
});

await scenario("clashing names all arrive, under the same names each time", ROOMY, async (out) => {
  const names = ["README", "readme", "what?", "what*", "what_", "a:notes", "b:notes", "d\\x", "d/x", "dot.", "dot"];
  const entries = [
    ...names,
    "caf\u00e9",
    "cafe\u0301",
    "Dir/f",
    "dir/f",
    "nul",
    `${"題".repeat(300)}.txt`,
    `${"題".repeat(100)}1.txt`,
    `${"題".repeat(100)}2.txt`,
  ].map(file);
  assert.ok((await warningsOf(entries, out)).includes("RENAMED"));
  const first = filesOf(out);
  assert.deepEqual(first.map(([, content]) => content).sort(), entries.map(({ data }) => data).sort());
  for (const overwrite of [true, "skip"]) {
    await warningsOf(entries, out, { overwrite });
    assert.deepEqual(filesOf(out).sort(), first.sort());
  }
});

await scenario("a file that was there in another case is replaced once", IGNORES_CASE, async (out) => {
  plant(out, { readme: "old" });
  await assert.rejects(extract(rawTar([file("README")]), out), { code: "ALREADY_EXISTS" });
  await extract(rawTar([file("README"), file("readme")]), out, { overwrite: true });
  assert.deepEqual(
    filesOf(out)
      .map(([, content]) => content)
      .sort(),
    [file("README").data, file("readme").data],
  );
});

await scenario("directories that differ by case are one", IGNORES_CASE, async (out) => {
  const warnings = await warningsOf([file("Dir/a"), file("dir/b")], out);
  assert.deepEqual([Object.keys(treeOf(out)).sort(), warnings.includes("RENAMED")], [["Dir", "Dir/a", "Dir/b"], false]);
});

await scenario("invalidNames applies", REFUSES_NAMES, async (out) => {
  const bytes = rawTar([file("d?/a"), file("b?"), file("fine")]);
  await assert.rejects(extract(bytes, out, { invalidNames: "fail" }), { code: "UNSAFE_PATH" });
  const { skipped } = await extract(bytes, out, { invalidNames: "skip" });
  assert.deepEqual(
    [skipped.map(({ reason }) => reason), fs.readdirSync(out)],
    [["invalid-name", "invalid-name"], ["fine"]],
  );
});

await scenario("a destination that the disk refuses is an error", REFUSES_NAMES, async (out) => {
  await assert.rejects(extract(rawTar([file("a")]), `${out}/what?/below`), { code: /^E/ });
});

await scenario("links, times and modes that the disk lacks stop nothing", ROOMY, async (out) => {
  const links = [
    { path: "l", type: "symlink", target: "d" },
    { path: "h", type: "hardlink", target: "d/a" },
  ];
  const warnings = await warningsOf(
    [{ path: "d", type: "directory", mode: 0o500 }, file("d/a"), ...links, file("z")],
    out,
  );
  const tree = treeOf(out);
  assert.deepEqual([tree.h, tree.z], [file("d/a").data, file("z").data]);
  assert.equal(warnings.includes("SKIPPED"), tree.l === undefined);
  assert.equal(new Set(warnings).size, warnings.length);
});

await scenario("read-only files and directories are replaced, and stay read-only", ROOMY, async (out) => {
  const directories = ["d", "d/e"].map((name) => ({ path: name, type: "directory", mode: 0o555 }));
  const version = (data) => rawTar([...directories, { path: "d/e/é", data, mode: 0o444 }, { path: `d/${data}` }]);
  await extract(version("first"), out);
  const { mode } = fs.statSync(`${out}/d`);
  await assert.rejects(extract(version("cut").subarray(0, -1200), out, { overwrite: true }), { code: "TRUNCATED" });
  assert.equal(treeOf(out)["d/e/é"], "first");
  await extract(version("second"), out, { overwrite: true });
  assert.deepEqual(treeOf(out), { d: "/", "d/e": "/", "d/e/é": "second", "d/first": "", "d/second": "" });
  assert.deepEqual([fs.statSync(`${out}/d`).mode, fs.statSync(`${out}/d/e`).mode], [mode, mode]);
});

await scenario("an open archive is saved over, by edit and by convert", ROOMY, async (out) => {
  const name = `${plant(out, { a: "a" })}/site.zip`;
  await create(name, ["a"], { cwd: out });
  const archive = await openArchive(name);
  await edit(archive).add({ path: "b", data: "b" }).saveTo(name);
  assert.equal(await archive.get("a").text(), "a");
  await archive.close();
  assert.equal(command("convert", name, name, "--level", "9").status, 0);
  assert.deepEqual([(await list(name)).length, fs.readdirSync(out).sort()], [2, ["a", "site.zip"]]);
});

await scenario("backslashes separate in patterns", ["windows"], async (out) => {
  plant(out, { "app/secrets/key.pem": "k", "app/lib/a.js": "a", "app/lib/a.log": "l" });
  await create(`${out}\\a.tar`, ["app\\*"], { cwd: out, exclude: ["app\\secrets", "app\\lib\\*.log"], prefix: "x\\y" });
  assert.deepEqual(
    (await list(`${out}\\a.tar`)).map((entry) => entry.path),
    ["x/y/app/lib", "x/y/app/lib/a.js"],
  );
  assert.equal((await extract(`${out}\\a.tar`, `${out}\\1`, { include: "x\\y\\**\\*.js" })).files, 1);
  assert.equal((await extract(`${out}\\a.tar`, `${out}\\2`, { exclude: "x\\y\\app" })).files, 0);
});

await scenario("a drive's root is a destination", ["windows"], async () => {
  assert.equal((await extract(rawTar([file("at-root/a"), file("top")]), "C:\\")).files, 2);
  await create("C:\\top.zip", ["top"], { cwd: "C:\\" });
  assert.equal((await list("C:\\top.zip"))[0].path, "top");
});

await scenario("a link to a later directory is made as a directory link", ["windows"], async (out) => {
  // Wine makes no links, so a file that holds the link's type stands in for one.
  const { symlinkSync, lstatSync } = fs;
  fs.symlinkSync = (_target, at, type) => fs.writeFileSync(at, type ?? "file", { flag: "wx" });
  fs.lstatSync = (at, options) => {
    const stats = lstatSync(at, options);
    const isStandIn = stats?.isFile() && ["dir", "file"].includes(fs.readFileSync(at, "utf8"));
    return isStandIn ? Object.assign(stats, { isSymbolicLink: () => true }) : stats;
  };
  const link = (name, target) => ({ path: name, type: "symlink", target });
  const entries = [link("chain", "l"), link("l", "d"), link("f", "d/a"), file("d/a")];
  await extract(rawTar(entries), out, { links: "all" }).finally(() => Object.assign(fs, { symlinkSync, lstatSync }));
  const tree = treeOf(out);
  assert.deepEqual([tree.chain, tree.l, tree.f], ["dir", "dir", "file"]);
});

await scenario("a full disk is named, and costs nothing that was there", ["full"], async (out) => {
  const source = fs.mkdtempSync("/tmp/holdall-full-");
  try {
    plant(source, { big: noise(3_000_000), "a.tar": rawTar([file("old"), { path: "big", data: noise(3_000_000) }]) });
    plant(out, { old: "old", "b.zip": "" });
    const extracting = command("extract", `${source}/a.tar`, "-o", out, "--overwrite");
    assert.match(extracting.stderr, /\/big: no space left on device \(while trying to write\)/);
    const creating = command("create", `${out}/b.zip`, "-C", source, "big");
    assert.match(creating.stderr, /\/b\.zip: no space left on device \(while trying to write\)/);
    assert.deepEqual([extracting.status, creating.status, treeOf(out)], [1, 1, { old: "old", "b.zip": "" }]);
  } finally {
    fs.rmSync(source, { recursive: true });
  }
});

console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed || !passed ? 1 : 0;
