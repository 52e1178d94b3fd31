// What needs a process of its own: another user, a cap on memory, and the garbage collector.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { archiveOf, noise, plant, rawTar, rawZip, sample, scratch } from "#testing";

const HOLDALL = new URL("../dist/index.js", import.meta.url).href;

/** Runs the body of an async function, with `holdall` and `fs` in scope, and gives its result. */
function inProcess(cwd, body) {
  const script = `import * as holdall from "${HOLDALL}"; import fs from "node:fs";
    console.log(JSON.stringify(await (async () => { ${body} })()));`;
  const flags = ["--expose-gc", "--max-old-space-size=200", "--input-type=module"];
  const { stdout, stderr } = spawnSync(process.execPath, flags, { cwd, input: script, encoding: "utf8" });
  expect(stderr).toBe("");
  return JSON.parse(stdout);
}

it.skipIf(process.platform === "win32")("copes with permissions as a user who is not root", () => {
  const entries = [
    { path: "locked", type: "directory", mode: 0o555 },
    { path: "locked/shut", type: "directory", mode: 0o444 },
    { path: "locked/shut/file", data: "text", mode: 0o400 },
    { path: "locked/shut/file", data: "later", mode: 0o400 },
  ];
  const cwd = plant(scratch(), { "a.tar": rawTar(entries) });
  fs.chmodSync(cwd, 0o777);
  const result = inProcess(
    cwd,
    `await holdall.list("a.tar");
    if (process.getuid() === 0) process.setuid(65534);
    const code = (work) => work.then(() => "ok", (error) => error.code);
    const extracted = await code(holdall.extract("a.tar", "out", { preserveOwner: true }));
    const text = fs.readFileSync("out/locked/shut/file", "utf8");
    const intoLocked = await code(holdall.extract("a.tar", "out/locked"));
    fs.chmodSync("out/locked/shut/file", 0);
    const unreadable = await code(holdall.create("b.tar", ["out"]));
    const left = fs.readdirSync(".").sort();
    return [extracted, text, intoLocked, unreadable, left, await code(holdall.create("b.tar", ["out"], { skipUnreadable: true }))];`,
  );
  expect(result).toEqual(["ok", "later", "EACCES", "EACCES", ["a.tar", "out"], "ok"]);
});

it("runs 200 extractions at once in bounded memory", async () => {
  const entries = [
    { path: "big", data: sample(3_000_000) },
    { path: "small", data: "text" },
  ];
  const formats = ["zip", "tar.gz", "tar.zst", "7z"];
  const cwd = scratch();
  for (const format of formats) fs.writeFileSync(`${cwd}/a.${format}`, await archiveOf(entries, { format, level: 1 }));
  const [bytes, peak] = inProcess(
    cwd,
    `const { signal } = new AbortController();
    const formats = ${JSON.stringify(formats)};
    const all = await Promise.all(Array.from({ length: 200 }, (_, at) => holdall.extract("a." + formats[at % 4], "out" + at, { signal })));
    return [all.reduce((sum, { bytes }) => sum + bytes, 0), process.resourceUsage().maxRSS * 1024];`,
  );
  expect(bytes).toBe(200 * 3_000_004);
  expect(peak).toBeLessThan(200 * 4_000_000);
});

it.skipIf(!fs.existsSync("/dev/fd"))("leaks nothing over 10,000 opens and closes", () => {
  const entries = [{ path: "a", data: noise(3000) }];
  const cwd = plant(scratch(), { 0: rawZip(entries), 1: gzipSync(rawTar(entries)), 2: "no archive" });
  const [descriptors, growth] = inProcess(
    cwd,
    `const { signal } = new AbortController();
    const cycle = async (times) => {
      for (let at = 0; at < times; at++) {
        const opened = await (at % 2 ? holdall.openArchive : holdall.openReader)(String(at % 3), { signal }).catch(() => {});
        await (opened?.entries?.[0] ?? (await opened?.next()))?.chunks().next();
        await opened?.close();
      }
      await new Promise((resolve) => setTimeout(resolve, 50));
      gc();
      return [fs.readdirSync("/dev/fd").length, process.memoryUsage().heapUsed];
    };
    const [before, after] = [await cycle(1000), await cycle(10_000)];
    return [after[0] - before[0], after[1] - before[1]];`,
  );
  expect(descriptors).toBe(0);
  expect(growth).toBeLessThan(2_000_000);
});

it("refuses bombs under a cap on memory, naming the limit", async () => {
  const zeros = gzipSync(Buffer.alloc(10_000_000));
  const cwd = plant(scratch(), {
    size: gzipSync(Buffer.concat(Array(5000).fill(zeros))),
    entries: gzipSync(
      Buffer.concat(
        Array(5000).fill(gzipSync(rawTar(Array(500).fill({ path: "d", type: "directory" })).subarray(0, -1024))),
      ),
    ),
    depth: rawTar([{ path: `${"d/".repeat(20_000)}f` }]),
    header: gzipSync(rawTar([{ path: "x".repeat(20_000_000) }])),
    layers: [1, 2, 3, 4].reduce((bytes) => gzipSync(bytes), zeros),
  });
  const named = inProcess(
    cwd,
    `const limits = { maxTotalSize: 20e6, maxEntries: 2000 };
    const named = [];
    for (const name of ["size", "entries", "depth", "header", "layers"]) {
      named.push(await holdall.extract(name, "out", { limits }).catch(({ code, message }) => code + " " + message.match(/max\\w+/)));
    }
    return named;`,
  );
  expect(named).toEqual(
    ["maxTotalSize", "maxEntries", "maxPathLength", "maxHeaderSize", "maxCodecLayers"].map(
      (name) => `LIMIT_EXCEEDED ${name}`,
    ),
  );
});
