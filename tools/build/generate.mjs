// Writes each package's src/generated/: `assembly/NAME.kernel.ts` compiled to WebAssembly in base64, and
// `src/**/NAME.worker.ts` bundled to a string. Neither then needs a side file at run time.
// Then writes holdall's list of providers: see registry.mjs.
// Usage: node tools/build/generate.mjs [PACKAGE...]
import { createHash } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { findProviders, registrySource } from "./registry.mjs";
import { packages, root } from "./workspace.mjs";

const script = fileURLToPath(import.meta.url);

function filesBelow(folder, suffix) {
  if (!fs.existsSync(folder)) return [];
  return fs
    .readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(suffix) && !name.startsWith("generated"))
    .map((name) => path.join(folder, name));
}

/** `file` and all that it imports by relative path. */
function sourcesOf(file, found = new Map()) {
  if (found.has(file) || !fs.existsSync(file)) return found;
  const text = fs.readFileSync(file, "utf8");
  found.set(file, text);
  for (const [, target] of text.matchAll(/from "(\.[^"]+)"/g)) {
    sourcesOf(path.resolve(path.dirname(file), `${target}.ts`), found);
  }
  return found;
}

async function compileKernel(file) {
  const { default: asc } = await import("assemblyscript/asc");
  let binary;
  const flags = "-O3 --runtime stub --noAssert --use abort= --enable simd --outFile kernel.wasm".split(" ");
  const { error, stderr } = await asc.main([path.relative(root, file), "--baseDir", root, ...flags], {
    writeFile: (_name, contents) => {
      binary = contents;
    },
  });
  if (error) throw new Error(`${path.relative(root, file)} does not compile:\n${stderr}`);
  return Buffer.from(binary).toString("base64");
}

/** A worker's script is the same on every host. In a Web Worker, this stands in for Node's `parentPort`. */
const PARENT_PORT = `
  export const parentPort = typeof importScripts !== "function" ? require("node:worker_threads").parentPort : {
    on(_message, listener) {
      onmessage = (event) => listener(event.data);
      // The sender is waiting for an answer, and must learn that none will come.
      onmessageerror = () => { throw new Error("A message could not be read"); };
    },
    postMessage: (message, transfer = []) => postMessage(message, transfer),
  };`;

const portOnEveryHost = {
  name: "port-on-every-host",
  setup(bundler) {
    bundler.onResolve({ filter: /^node:worker_threads$/, namespace: "file" }, () => ({
      path: "port",
      namespace: "port",
    }));
    bundler.onLoad({ filter: /^/, namespace: "port" }, () => ({ contents: PARENT_PORT }));
  },
};

async function bundleWorker(file) {
  const { build } = await import("esbuild");
  const options = { bundle: true, minify: true, platform: "node", format: "cjs", target: "node20", write: false };
  const isForNodeAlone = /^packages.fs\W|\Wsrc.node\W/.test(path.relative(root, file));
  const plugins = isForNodeAlone ? [] : [portOnEveryHost];
  return (await build({ entryPoints: [file], plugins, ...options })).outputFiles[0].text;
}

async function embed(folder, file, make) {
  const hash = createHash("sha256").update(fs.readFileSync(script));
  for (const text of sourcesOf(file).values()) hash.update(text);
  const stamp = `// Generated from ${path.basename(file)}, ${hash.digest("hex").slice(0, 16)}\n`;
  const target = path.join(folder, "src/generated", path.basename(file));
  if (fs.existsSync(target) && fs.readFileSync(target, "utf8").startsWith(stamp)) return;
  const text = `${stamp}const embedded: string = ${JSON.stringify(await make(file))};\nexport default embedded;\n`;
  fs.mkdirSync(path.dirname(target), { recursive: true });
  fs.writeFileSync(target, text);
}

async function writeRegistry() {
  const target = path.join(root, "packages/holdall/src/generated/providers.ts");
  const text = registrySource(await findProviders());
  if (fs.existsSync(target) && fs.readFileSync(target, "utf8") === text) return;
  fs.mkdirSync(path.dirname(target), { recursive: true });
  fs.writeFileSync(target, text);
}

const named = process.argv.slice(2);
for (const { name, folder } of packages()) {
  if (named.length && !named.includes(name)) continue;
  for (const file of filesBelow(path.join(folder, "assembly"), ".kernel.ts")) await embed(folder, file, compileKernel);
  for (const file of filesBelow(path.join(folder, "src"), ".worker.ts")) await embed(folder, file, bundleWorker);
}
// Last, as it loads the providers, which import the files above.
if (!named.length || named.includes("holdall")) await writeRegistry();
