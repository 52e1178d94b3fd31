// Compiles and runs every code sample in the manual. A comment `// → TEXT` must be among what a sample logs.
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { format } from "node:util";
import { gunzipSync } from "node:zlib";
import { create, extract } from "holdall";
import ts from "typescript";
import { afterEach, expect, it, onTestFinished, vi } from "vitest";
import { fixture, noise, openDescriptors, plant, rawZip, scratch, treeOf } from "#testing";
import { packages } from "../build/workspace.mjs";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const GENERATED = path.join(ROOT, "tools/test/generated");
const SITE = {
  "build/public/index.html": "<h1>Hello</h1>",
  "build/public/app.js": "run();",
  "build/public/debug.log": "log",
};

const checks = vi.hoisted(() => []);
vi.mock("node:test", () => ({ test: (_name, run) => checks.push(run) }));

const pages = [
  "README.md",
  ...fs.readdirSync(`${ROOT}/docs`).flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
  ...packages().map(({ folder }) => path.relative(ROOT, `${folder}/README.md`)),
].map((name) => ({ name, text: fs.readFileSync(path.join(ROOT, name), "utf8") }));

fs.rmSync(GENERATED, { recursive: true, force: true });
const samples = pages.flatMap(({ name, text }) =>
  [...text.matchAll(/^```(ts|js)\n(.*?)^```/gms)].map(([, language, code], at) => {
    const file = `${name.replaceAll("/", "-")}-${at + 1}.${language}`;
    plant(GENERATED, { [file]: code });
    return { name: `${name}, sample ${at + 1}`, code, file: path.join(GENERATED, file) };
  }),
);

/** A working directory with the files that samples name. The network is a stand-in that serves them. */
async function enterSampleFolder() {
  const dos = rawZip([{ path: "test.txt" }])
    .toString("latin1")
    .replaceAll("test", "\xe2\xa5\xe1\xe2");
  const folder = plant(scratch(), {
    ...SITE,
    "photos.rar": fixture("rar/v50-encrypted.rar"),
    "backup.7z": fixture("7z/lzma2.7z"),
    "disc.iso": gunzipSync(fs.readFileSync(`${ROOT}/packages/formats/iso/test/fixtures/joliet.iso.gz`)),
    "app.dmg": fs.readFileSync(`${ROOT}/packages/formats/dmg/test/fixtures/zlib.dmg`),
    "image.squashfs": fs.readFileSync(`${ROOT}/packages/formats/squashfs/test/fixtures/xz.squashfs`),
    "drivers.cab": fs.readFileSync(`${ROOT}/packages/formats/cab/test/fixtures/mszip.cab`),
    "demo.rpm": fs.readFileSync(`${ROOT}/packages/formats/rpm/test/fixtures/xz.rpm`),
    "installer.pkg": fs.readFileSync(`${ROOT}/packages/formats/xar/test/fixtures/gzip.xar`),
    "old.lzh": fs.readFileSync(`${ROOT}/packages/formats/lha/test/fixtures/level0-lh5.lzh`),
    "old.arj": fs.readFileSync(`${ROOT}/packages/formats/arj/test/fixtures/method1.arj`),
    "old.arc": fs.readFileSync(`${ROOT}/packages/formats/arc/test/fixtures/usual.arc`),
    "old.ace": fs.readFileSync(`${ROOT}/packages/formats/ace/test/fixtures/stored.ace`),
    "hello.deb": fixture("ar/hello.deb"),
    "dos.zip": Buffer.from(dos, "latin1"),
    "course.zip": rawZip([{ path: "intro.mp4", data: "\0\0\0\x18ftypmp42" }]),
    "cut.zip": rawZip([{ path: "a" }, { path: "b", data: noise(500) }]).subarray(0, 300),
    "large.zip": fixture("deflate64/text.zip"),
    "old.zip": fixture("zip-legacy/shrink.zip"),
  });
  process.chdir(folder);
  for (const name of ["site.zip", "site.tar.gz"]) await create(name, ["public"], { cwd: "build" });
  vi.stubGlobal("fetch", async (url) => new Response(fs.readFileSync(path.basename(new URL(url).pathname))));
  vi.stubEnv("PORT", "0");
  return vi.spyOn(console, "log").mockImplementation(() => {});
}

afterEach(() => {
  process.chdir(ROOT);
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
  vi.unstubAllEnvs();
});

it("compiles the TypeScript samples", { timeout: 180_000 }, () => {
  const { config } = ts.readConfigFile(`${ROOT}/tsconfig.json`, ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, ROOT);
  const files = samples.map(({ file }) => file).filter((file) => file.endsWith(".ts"));
  const program = ts.createProgram(files, {
    ...options,
    declaration: false,
    isolatedDeclarations: false,
    noUnusedLocals: false,
  });
  const problems = files.flatMap((file) => program.getSemanticDiagnostics(program.getSourceFile(file)));
  expect(
    problems.map(
      ({ file, messageText }) =>
        `${path.basename(file.fileName)}: ${ts.flattenDiagnosticMessageText(messageText, " ")}`,
    ),
  ).toEqual([]);
});

const serving = samples.find(({ code }) => code.includes("createServer"));

it.each(samples.filter((sample) => sample !== serving))("runs $name", async ({ code, file }) => {
  const log = await enterSampleFolder();
  await import(file);
  for (const run of checks.splice(0)) await run();
  const promised = [...code.matchAll(/\/\/ → (.*)/g)].map(([, text]) => text);
  expect(log.mock.calls.map((values) => format(...values.map(String)))).toEqual(expect.arrayContaining(promised));
});

it("serves a folder as a ZIP, and stops reading when the client goes away", async () => {
  const log = await enterSampleFolder();
  vi.unstubAllGlobals();
  const { server } = await import(serving.file);
  onTestFinished(() => server.close().closeAllConnections());
  if (!server.listening) await once(server, "listening");
  const url = `http://127.0.0.1:${server.address().port}/`;
  await extract(await fetch(url), "out");
  expect(treeOf("out")).toEqual(treeOf("build"));

  const block = noise(2_000_000);
  plant("build/public", { big: block });
  for (let at = 0; at < 100; at++) fs.linkSync("build/public/big", `build/public/big-${at}`);
  const opened = vi.spyOn(fs.promises, "open");
  const descriptors = openDescriptors();
  const client = new AbortController();
  await (await fetch(url, { signal: client.signal })).body.getReader().read();
  await sleep(300);
  client.abort();
  await vi.waitFor(() => expect(log).toHaveBeenCalledWith("Download stopped:", expect.any(String)), {
    timeout: 20_000,
  });
  await vi.waitFor(() => expect(openDescriptors()).toBeLessThanOrEqual(descriptors), { timeout: 20_000 });
  expect(opened.mock.calls.length).toBeLessThan(20);
});

it("describes every export of the kit", () => {
  const read = (file) => fs.readFileSync(`${ROOT}/packages/core/src/kit/${file}`, "utf8");
  const index = read("index.ts") + read("apart/extras.ts");
  const names = [...index.matchAll(/export (?:type )?\{(.*?)\}/gs)].flatMap(([, list]) =>
    list.match(/\w+(?=\s*(,|$))/g),
  );
  const tables = pages.find(({ name }) => name === "docs/providers.md").text.split("\n## The kit\n")[1];
  const terms = tables.match(/^\| `.*? \|/gm).join();
  expect(names.length).toBeGreaterThan(40);
  expect(names.filter((name) => !new RegExp(`\`${name}[\`(<]`).test(terms))).toEqual([]);
});

it("has no broken links", () => {
  const broken = pages.flatMap(({ name, text }) =>
    [...text.matchAll(/\]\((?!http)([^)#]*)(?:#([^)]*))?\)/g)].flatMap(([link, file, anchor]) => {
      const target = file ? path.join(ROOT, path.dirname(name), file) : path.join(ROOT, name);
      if (!fs.existsSync(target)) return `${name}: ${link}`;
      const headings = anchor && fs.readFileSync(target, "utf8").match(/(?<=^#+ ).*/gm);
      return !headings ||
        headings.some(
          (one) =>
            one
              .toLowerCase()
              .replace(/[^\w -]/g, "")
              .replaceAll(" ", "-") === anchor,
        )
        ? []
        : `${name}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});
