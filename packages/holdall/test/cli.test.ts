import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { createServer } from "node:http";
import { gzipSync } from "node:zlib";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { fixture, fixturePath, noise, plant, rawTar, rawZip, scratch, treeOf } from "#testing";
import { CLI, holdall } from "./command";

const TREE = { "site/a.txt": "first", "site/b.log": "second", "site/link": "-> a.txt" };

it("gives a hard link its content from a file, and fails where a pipe cannot", () => {
  const input = rawTar([
    { path: "a", data: "content" },
    { path: "b", type: "hardlink", target: "a" },
  ]);
  const cwd = plant(scratch(), { "a.tar": input });
  expect(holdall(["extract", "a.tar", "b", "-o", "out"], { cwd })).toMatchObject({ status: 0, err: "" });
  expect(treeOf(`${cwd}/out`)).toEqual({ b: "content" });
  const piped = holdall(["extract", "-", "b", "-q"], { cwd, input });
  expect([piped.status, piped.err]).toEqual([1, expect.stringContaining("b: The link was not extracted")]);
});

it("creates, lists, tests, describes, prints and extracts", () => {
  const cwd = plant(scratch(), TREE);
  const run = (...args) => holdall(args, { cwd });
  expect(run("create", "a.tar.zst", "site", "--exclude", "*.log", "--level", "1")).toMatchObject({
    status: 0,
    out: "",
    err: "",
  });
  expect(run("list", "a.tar.zst").out).toMatch(
    /^drwx.* site\/\n-rw.* 5 \d{4}-.* site\/a.txt\nl.* site\/link -> a.txt\n$/,
  );
  expect(JSON.parse(run("list", "--json", "a.tar.zst", "site/a.txt").out)).toMatchObject([
    { path: "site/a.txt", type: "file", size: 5 },
  ]);
  expect(run("test", "a.tar.zst").out).toBe("a.tar.zst: OK, 3 entries, 5 B\n");
  expect(JSON.parse(run("info", "--json", "a.tar.zst").out)).toMatchObject({
    format: "tar",
    codecs: ["zstd"],
    entries: 3,
  });
  expect(run("cat", "a.tar.zst", "site/a.txt").out).toBe("first");
  expect(run("extract", "a.tar.zst", "-o", "out", "--strip", "1").status).toBe(0);
  expect(treeOf(`${cwd}/out`)).toEqual({ "a.txt": "first", link: "-> a.txt" });
  expect(run("extract", "a.tar.zst", "-o", "out", "--strip", "1").err).toMatch(/use --overwrite .* --skip-existing/);
  expect(run("extract", "a.tar.zst", "-o", "out", "--strip", "1", "--skip-existing").status).toBe(0);
});

it.each(["zip", "7z"])("pipes a %s from one command to another", (format) => {
  const [cwd, out] = [plant(scratch(), TREE), scratch()];
  const input = holdall(["create", "-", "site", "-C", cwd, "--format", format]).bytes;
  expect(holdall(["extract", "-", "-o", out], { input })).toMatchObject({ status: 0, err: "" });
  expect(treeOf(out)).toEqual(treeOf(cwd));
});

it("converts between formats and passwords", () => {
  const cwd = plant(scratch(), TREE);
  const run = (args, env) => holdall(args.split(" "), { cwd, env: { ...process.env, ...env } });
  run("create a.zip site --password one");
  expect(run("convert a.zip b.7z --password one --new-password two --set encryptHeader=true").status).toBe(0);
  expect(run("list b.7z").err).toMatch(/--password or HOLDALL_PASSWORD/);
  expect(run("cat b.7z site/a.txt", { HOLDALL_PASSWORD: "two" }).out).toBe("first");
  expect(run("convert b.7z b.7z --password two --decrypt").status).toBe(0);
  expect(run("cat b.7z site/b.log").out).toBe("second");
});

it.each([
  [[]],
  [["explode"]],
  [["extract"]],
  [["extract", "a", "--links", "some"]],
  [["extract", "a", "--strip", "x"]],
  [["list", "a", "--max-size", "lots"]],
  [["extract", "a", "--overwrite", "--skip-existing"]],
  [["extract", "a", "-o", "--overwrite"]],
  [["list", "a", "--limit", "toString=1"]],
  [["convert", "a", "https://localhost/a.zip"]],
])("exits 2 for %j", (args) =>
  expect(holdall(args)).toMatchObject({ status: 2, out: "", err: expect.stringMatching(/holdall/) }),
);

it.each([
  [["list", "missing.zip"], /missing.zip: no such file or directory/],
  [["list", CLI], /none of the registered formats/],
  [["cat", fixturePath("gzip/named.gz"), "other"], /other: There is no such entry/],
  [["extract", fixturePath("gzip/named.gz"), "*.none"], /Nothing in the archive matches/],
  [["extract", fixturePath("gzip/named.gz"), "--max-size", "1K"], /raise --max-size/],
  [["create", "a.unknown", "."], /use --format/],
  [["create", "a.zip", CLI, "--codec", "other"], /; check the name, or use --plugin to add it\n/],
  [["formats", "--plugin", fixturePath("gzip/named.gz")], /The plugin .*named.gz failed to load: /],
])("exits 1 with one line for %j", (args, message) => {
  const { status, err } = holdall(args, { cwd: scratch() });
  expect([status, err]).toEqual([1, expect.stringMatching(/^holdall: .*\n$/)]);
  expect(err).toMatch(message);
});

it("fails for a path that is not in the archive, even if others are", () => {
  const cwd = plant(scratch(), { "a.tar": rawTar([{ path: "./d/a.txt" }, { path: "b.txt" }]) });
  const run = (line) => holdall(line.split(" "), { cwd });
  const failure = { status: 1, err: expect.stringMatching(/^holdall: Nothing in the archive (is at|matches) typo\n$/) };
  expect(run("list a.tar d typo")).toMatchObject({ ...failure, out: expect.stringContaining("d/a.txt") });
  expect(run("extract a.tar d/ typo -o one")).toMatchObject(failure);
  expect(treeOf(`${cwd}/one`)).toEqual({ d: "/", "d/a.txt": "" });
  for (const words of ["*.txt *.png", "d b.txt --exclude b.txt", "b.txt --strip 1"])
    expect(run(`extract a.tar --overwrite ${words}`)).toMatchObject({ status: 0, err: "" });
});

it("takes flags before the command, and lists as settings", () => {
  const cwd = plant(scratch(), TREE);
  const run = (line) => holdall(line.split(" "), { cwd });
  expect(run("create a.7z site --set solid=false --set encryptHeaders=true").err).toBe(
    "holdall: warning: --set encryptHeaders had no effect; the nearest name is encryptHeader\n",
  );
  expect(run("-C site create a.xz a.txt --set filters=[delta,x86]")).toMatchObject({ status: 0, err: "" });
  // The block header's flags count the filters before LZMA2.
  expect(fs.readFileSync(`${cwd}/a.xz`)[13] & 3).toBe(2);
  expect(run("help --help")).toMatchObject({ status: 0, out: run("help").out });
});

it("reports damage once when it salvages", () => {
  const input = rawTar([{ path: "big", data: noise(9000) }]).subarray(0, 5000);
  const { status, err } = holdall(["extract", "-", "--salvage", "-o", scratch()], { input });
  expect([status, err]).toEqual([1, expect.stringMatching(/^holdall: big: .*\n$/)]);
});

it("sends a URL's credentials, and lists a ZIP in full from a server without ranges", async () => {
  const zip = holdall(["create", "-", "site", "-C", plant(scratch(), TREE), "--format", "zip"]).bytes;
  const server = createServer(({ headers }, response) =>
    response.writeHead(headers.authorization === `Basic ${btoa("me:p@ss")}` ? 200 : 401).end(zip),
  ).listen(0, "127.0.0.1");
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, "listening");
  const child = spawn(process.execPath, [CLI, "list", `http://me:p%40ss@127.0.0.1:${server.address().port}/a.zip`]);
  expect((await child.stdout.toArray()).join("")).toMatch(/^lrwx.* site\/link/m);
});

it("names each bad entry and goes on", () => {
  const input = rawZip(["one", "two", "three"].map((path) => ({ path, data: `${path} content` })));
  for (const text of ["one content", "three content"]) input[input.indexOf(text)] ^= 1;
  const file = `${plant(scratch(), { "a.zip": input })}/a.zip`;
  expect(holdall(["test", file])).toMatchObject({
    status: 1,
    out: expect.stringContaining("2 of 3 entries failed"),
    err: expect.stringMatching(/^holdall: one: .*\nholdall: three: .*\n$/),
  });
});

it("escapes control characters in names, and keeps JSON valid", () => {
  const path = "a\x1b[2J\n\x9b\u202e";
  const input = rawTar([{ path }, { path: `${path}2`, type: "fifo" }]);
  expect(holdall(["list", "-"], { input }).out).toContain("a\\x1b[2J\\x0a\\x9b\\u202e\n");
  expect(JSON.parse(holdall(["list", "-", "--json"], { input }).out)[0].path).toBe(path);
  expect(holdall(["extract", "-", "-o", scratch()], { input })).toMatchObject({
    status: 0,
    err: expect.stringContaining("warning: a\\x1b"),
  });
  expect(holdall(["extract", "-", "-o", scratch(), "--quiet"], { input }).err).toBe("");
});

it("loads a plugin from a file or an installed package", () => {
  const source = `export const hello = { kind: "codec", id: "hello", detect: (head) => head[0] === 1 ? 32 : 0,
    async *decode(input) { for await (const chunk of input) yield chunk.subarray(1); } };`;
  const manifest = JSON.stringify({ exports: { import: "./index.mjs" } });
  const cwd = plant(scratch(), {
    "node_modules/plugin/index.mjs": source,
    "node_modules/plugin/package.json": manifest,
  });
  for (const plugin of ["plugin", "./node_modules/plugin/index.mjs"]) {
    expect(holdall(["cat", "-", "--plugin", plugin], { cwd, input: "\x01text" }).out).toBe("text");
  }
  expect(holdall(["--plugin", "plugin", "formats"], { cwd }).out).toMatch(/hello +read\n/);
});

it("loads only the providers that it uses", () => {
  const hooks = `import fs from "node:fs"; export const load = (url, context, next) => (fs.writeSync(2, url + "\\n"), next(url, context));`;
  const register = `import { register } from "node:module"; register("./hooks.mjs", import.meta.url);
    import { createRequire } from "node:module"; import fs from "node:fs";
    const required = () => Object.values(createRequire(import.meta.url).cache).map(({ filename }) => filename);
    process.on("exit", () => fs.writeSync(2, required().join("\\n").replaceAll("\\\\", "/")));`;
  const folder = plant(scratch(), { "hooks.mjs": hooks, "register.mjs": register });
  const loadedBy = (...args) => {
    const { stderr } = spawnSync(process.execPath, ["--import", `${folder}/register.mjs`, ...args], { cwd: folder });
    return [...new Set(stderr.toString().match(/[^/]+(?=\/dist\/)/g))].sort();
  };
  fs.writeFileSync(`${folder}/a.tar`, rawTar([{ path: "a" }]));
  const program = `import("${new URL("../dist/index.js", import.meta.url)}").then(({ list }) => list("a.tar"))`;
  expect(loadedBy("-e", program)).toEqual(["core", "fs", "holdall", "tar"]);
  expect(loadedBy(CLI, "list", "a.tar")).toEqual(["holdall"]);
  expect(loadedBy(CLI, "create", "a.cpio", "a.tar")).toEqual(["cpio", "holdall"]);
});

describe.skipIf(process.platform === "win32")("as a process", () => {
  it("cleans up on Ctrl-C", async () => {
    const out = scratch();
    const child = spawn(process.execPath, [CLI, "extract", "-", "-o", out]);
    child.stdin.on("error", () => {}).write(rawTar([{ path: "big", data: noise(900_000) }]).subarray(0, 500_000));
    await vi.waitFor(() => expect(fs.readdirSync(out)).toEqual(["big"]), { timeout: 30_000 });
    child.kill("SIGINT");
    expect((await once(child, "close"))[0]).toBe(130);
    expect(fs.readdirSync(out)).toEqual([]);
  });

  it("lists a ZIP's modes and types from a named pipe, and from inside gzip", () => {
    const cwd = plant(scratch(), TREE);
    holdall(["create", "a.zip", "site"], { cwd });
    fs.writeFileSync(`${cwd}/a.zip.gz`, gzipSync(fs.readFileSync(`${cwd}/a.zip`)));
    // A link's target is its content, which has gone by when the entry proves to be a link.
    const out = holdall(["list", "a.zip"], { cwd }).out.replace(" -> a.txt", "");
    const piped = spawnSync("bash", ["-c", '"$0" "$1" list <(cat a.zip)', process.execPath, CLI], { cwd });
    expect([piped.stdout.toString(), holdall(["list", "a.zip.gz"], { cwd }).out]).toEqual([out, out]);
  });

  describe.skipIf(spawnSync("script", ["--version"]).status !== 0)("in a terminal", () => {
    /** Answers every prompt, and gives all that was shown. */
    async function session(words, answer) {
      const child = spawn("script", ["-qc", `"${process.execPath}" "${CLI}" ${words}`, "/dev/null"]);
      onTestFinished(() => child.kill());
      let shown = "";
      for await (const chunk of child.stdout) {
        shown += chunk;
        if (/Password for [^\n]*: $/.test(shown)) child.stdin.write(`${answer}\r`);
      }
      return shown;
    }

    it.each([
      ["secret", 1, /OK, 4 entries/],
      ["wrong", 3, /3 of 4 entries failed/],
      ["", 1, /3 of 4 entries failed/],
    ])("asks no more after the answer %j", async (answer, prompts, result) => {
      const shown = await session(`test "${fixturePath("zip/7zip-aes256.zip")}"`, answer);
      expect(shown.match(/Password for/g)).toHaveLength(prompts);
      expect(shown).toMatch(result);
      expect(shown).not.toContain("secret");
    });

    it("does not wait for an archive to be typed", async () => {
      expect(await session("list -")).toContain("not read from a terminal");
    });
  });

  it("stops quietly when its reader goes away", () => {
    const file = `${plant(scratch(), { "a.tar": rawTar([{ path: "big", data: noise(3_000_000) }]) })}/a.tar`;
    const script = `set -o pipefail; "$0" "$1" cat "$2" | head -c 10 >/dev/null`;
    const { status, stderr } = spawnSync("bash", ["-c", script, process.execPath, CLI, file]);
    expect([status, stderr.toString()]).toEqual([0, ""]);
  });

  it.skipIf(!fs.existsSync("/dev/full"))("reports a full disk", () => {
    const { status, err } = holdall(["create", "/dev/full", "site", "--format", "zip"], {
      cwd: plant(scratch(), TREE),
    });
    expect([status, err]).toEqual([1, "holdall: /dev/full: no space left on device (while trying to write)\n"]);
  });

  it("ends by itself after using threads", () => {
    expect(
      holdall(["test", "-", "--threads", "4"], { input: fixture("bzip2/blocks.bz2"), timeout: 30_000 }).status,
    ).toBe(0);
  });
});

it("replaces a file that is no archive only when told to", () => {
  const cwd = plant(scratch(), { "a.txt": "precious", "b.txt": "b", empty: "", "old.zip": "not really" });
  const run = (line) => holdall(line.split(" "), { cwd });
  for (const name of ["empty", "empty", "old.zip"]) expect(run(`create --format zip ${name} b.txt`).status).toBe(0);
  for (const line of ["create --format zip a.txt b.txt", "convert old.zip a.txt --format tar"]) {
    expect(run(line)).toMatchObject({ status: 1, err: expect.stringMatching(/a\.txt is not an archive.*--overwrite/) });
  }
  expect(fs.readFileSync(`${cwd}/a.txt`, "utf8")).toBe("precious");
  expect(run("create --format gzip a.txt b.txt --overwrite").status).toBe(0);
  expect(run("cat a.txt --format gzip").out).toBe("b");
});

it("takes settings for reading, and names those that have no effect", () => {
  const cwd = plant(scratch(), { a: "1", "caf\u0065\u0301": "2" });
  const run = (line, input) => holdall(line.split(" "), { cwd, input });
  const [first, second] = ["a", "caf\u00e9"].map((name) => run(`create - ${name} --format tar`).bytes);
  const joined = Buffer.concat([first, second]);
  fs.writeFileSync(`${cwd}/joined.tar`, joined);
  expect(run("cat joined.tar caf\u00e9 --set ignoreZeros=true")).toMatchObject({ out: "2", err: "" });
  expect(run("list - caf\u00e9 --set ignoreZeros=true", joined)).toMatchObject({ status: 0, err: "" });
  expect(run("list - --set ignorZeros=true", first).err).toMatch(/^.*ignorZeros had no effect.*ignoreZeros\n$/);
  expect(run("create a.zip a --set solid=false").err).toMatch(/solid had no effect/);
  expect(run("create a.zip a --set odd=1 -q").err).toBe("");
  expect(run("create a.7z a -p x --set encryptHeaders=true")).toMatchObject({
    status: 1,
    err: expect.stringContaining("--set encryptHeader=true"),
  });
  expect(fs.existsSync(`${cwd}/a.7z`)).toBe(false);
});
