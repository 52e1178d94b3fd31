// Serves the pages, bundled by esbuild, with their inputs, and checks the archives that they send back.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import fs from "node:fs";
import http from "node:http";
import path from "node:path";
import { buffer } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { unzipSync } from "fflate";
import { WORK } from "../measure.mjs";

const here = (name) => fileURLToPath(new URL(name, import.meta.url));

/** The scripts of a page by their addresses. `@holdall/NAME` is the built package in `checkout`. */
async function bundle(folder, { page, splitting = false, checkout = here("../../.."), minify = true }) {
  const resolveDir = path.resolve(checkout, "packages/holdall");
  const fromCheckout = {
    name: "from-checkout",
    setup(bundler) {
      bundler.onResolve({ filter: /^@holdall\/|^holdall$/ }, ({ path: name, importer, kind }) =>
        importer.startsWith(here("pages")) ? bundler.resolve(name, { kind, resolveDir }) : undefined,
      );
    },
  };
  const { outputFiles } = await build({
    entryPoints: { main: here(`pages/${page}.mjs`) },
    outdir: folder,
    bundle: true,
    format: "esm",
    // The workspace's tsconfig.json would lead to the sources.
    tsconfigRaw: {},
    write: false,
    plugins: [fromCheckout],
    splitting,
    minify,
  });
  return outputFiles.map((file) => [`${folder}/${path.basename(file.path)}`, file.contents]);
}

function readTree(data, tree) {
  const names = fs.readdirSync(path.join(data, tree), { recursive: true }).map((name) => `${tree}/${name}`);
  const files = names.sort().filter((name) => fs.statSync(path.join(data, name)).isFile());
  return files.map((name) => [name, fs.readFileSync(path.join(data, name))]);
}

function checkZip(bytes, files) {
  // fflate checks no CRC.
  fs.writeFileSync(`${WORK}/written.zip`, bytes);
  execFileSync("unzip", ["-tqq", `${WORK}/written.zip`]);
  const found = unzipSync(bytes);
  assert.equal(Object.keys(found).length, files.length);
  for (const [name, content] of files) assert.ok(content.equals(found[name]), `${name} differs`);
}

export async function serve(data) {
  const scripts = new Map();
  const trees = {};
  const filesOf = (tree) => (trees[tree] ??= readTree(data, tree));

  async function answer(request) {
    const { dir, name, base, ext } = path.posix.parse(request.url);
    if (dir === "/check") return checkZip(await buffer(request), filesOf(name));
    if (dir !== "/data") return scripts.get(request.url);
    if (ext === ".json") return JSON.stringify(filesOf(name).map(([file, bytes]) => [file, bytes.length]));
    if (ext === ".bin") return Buffer.concat(filesOf(name).map(([, bytes]) => bytes));
    return fs.readFileSync(path.join(data, base));
  }

  const server = http.createServer(async (request, response) => {
    const type = { ".js": "text/javascript", ".html": "text/html" }[path.extname(request.url)];
    if (type) response.setHeader("Content-Type", type);
    const body = await answer(request).catch((error) => {
      response.statusCode = 500;
      return error.message;
    });
    response.end(body);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));

  return {
    /** Bundles a page as `settings` say, and gives its address. `settings.policy` is a Content Security Policy. */
    async add(settings) {
      const folder = `/${scripts.size}`;
      const policy = settings.policy ? `<meta http-equiv="Content-Security-Policy" content="${settings.policy}">` : "";
      scripts.set(`${folder}/index.html`, `<!doctype html>${policy}<script type="module" src="main.js"></script>`);
      for (const [address, script] of await bundle(folder, settings)) scripts.set(address, script);
      return `http://127.0.0.1:${server.address().port}${folder}/index.html`;
    },
    close: () => server.close(),
  };
}
