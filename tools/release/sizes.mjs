// What a browser downloads: the installed packages, bundled and minified, in gzipped bytes.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { gzipSync } from "node:zlib";
import * as esbuild from "esbuild";
import * as vite from "vite";
import { fullProject, tarballs } from "./staging.mjs";

const EVERYDAY = "createRegistry, openReader, openArchive, openWriter, pack";
const READING = "createRegistry, openReader";

/**
 * The ceilings sit just above today's sizes, so that growth is a decision. `first` is what a page loads at once, where
 * the bundler splits code; kernels and the index reader then come when they are needed. `whole` is one file with all.
 */
const BUNDLES = [
  { format: "zip", core: EVERYDAY, brings: ["crypto", "deflate"], most: { first: 63_500, whole: 89_000 } },
  { format: "zip", core: READING, brings: ["crypto", "deflate"], most: { first: 56_500, whole: 81_000 } },
  { format: "tar", core: EVERYDAY, brings: [], most: { first: 34_000, whole: 44_500 } },
  { format: "tar", core: READING, brings: [], most: { first: 27_000, whole: 36_500 } },
];

/** What we aim for with the everyday functions. A miss is printed, and does not fail the check. */
const TARGETS = { zip: 45_000, tar: 18_000 };

/** esbuild keeps constants such as `4 * MIB`, but any provider is larger. */
const MAX_RESIDUE = 1500;

const gzipped = (texts) => texts.reduce((sum, text) => sum + gzipSync(text, { level: 9 }).length, 0);

async function inOneFile(input) {
  const settings = { bundle: true, minify: true, format: "esm", write: false };
  return (await esbuild.build({ entryPoints: [input], ...settings })).outputFiles[0].text;
}

/** Every chunk that Vite makes, and those of them that the entry loads at once. */
async function inChunks(input) {
  // As for a page, the entry may export what later chunks need. Under "strict" it would be cut into several files.
  const rolldownOptions = { input, preserveEntrySignatures: "allow-extension" };
  const build = { write: false, modulePreload: false, rolldownOptions };
  const { output } = await vite.build({ root: path.dirname(input), configFile: false, logLevel: "error", build });
  assert.ok(
    output.every(({ type }) => type === "chunk"),
    "The bundle has a side file that is no script",
  );
  const first = new Set(output.filter(({ isEntry }) => isEntry));
  for (const { imports } of first) for (const chunk of output) if (imports.includes(chunk.fileName)) first.add(chunk);
  return { all: output, first: [...first] };
}

/** The code that stays of a package when nothing of it is used, were `sideEffects: false` not taken on trust. */
async function residueOf(project, name) {
  // Where there is a main.js, index.js only re-exports.
  const file = ["main", "index"].map((one) => `${project}/node_modules/${name}/dist/${one}.js`).find(fs.existsSync);
  const contents = fs.readFileSync(file, "utf8").replace(/^export \{[^}]*\};/m, "");
  const settings = { bundle: true, packages: "external", format: "esm", write: false, logLevel: "error" };
  const { outputFiles } = await esbuild.build({ stdin: { contents, resolveDir: path.dirname(file) }, ...settings });
  return outputFiles[0].text.replace(/^(import [^;]*;|\/\/.*)\n/gm, "").trim();
}

export async function check() {
  const project = fullProject();
  const problems = [];
  for (const { format, core, brings, most } of BUNDLES) {
    const input = path.join(project, "bundle.mjs");
    fs.writeFileSync(input, `export { ${core} } from "@holdall/core"; export { ${format} } from "@holdall/${format}";`);
    const chunks = await inChunks(input);
    const firstCode = chunks.first.map(({ code }) => code);
    const [first, whole] = [gzipped(firstCode), gzipped([await inOneFile(input)])];
    const miss = core === EVERYDAY && first > TARGETS[format] ? ` (target ${TARGETS[format]}, missed)` : "";
    console.log(`        ${format} with ${core}: ${first} at first${miss}, ${whole} in one file`);
    if (first > most.first || whole > most.whole)
      problems.push(`${format} with ${core} is over ${JSON.stringify(most)}`);
    const moduleIds = chunks.all.flatMap((chunk) => chunk.moduleIds);
    const inside = new Set(moduleIds.flatMap((id) => id.match(/@holdall\/([^/]+)/)?.[1] ?? []));
    assert.deepEqual([...inside].sort(), ["core", format, ...brings].sort());
    // "AGFzbQ" is how a WebAssembly module starts, in base64.
    assert.doesNotMatch(firstCode.join(), /AGFzbQ|Worker\(/, `${format} loads a kernel or workers at once`);
  }
  for (const name of tarballs().keys()) {
    const residue = await residueOf(project, name);
    if (residue.length > MAX_RESIDUE || /define[A-Z]\w+\(/.test(residue))
      problems.push(`${name} keeps ${residue.length} bytes when unused:\n${residue.slice(0, 300)}`);
  }
  assert.ok(!problems.length, problems.join("\n"));
}
