// Chromium works on Web Workers, and gives the same archives where it may start none.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { withPage } from "./chromium.mjs";
import { fullProject } from "./staging.mjs";

const SCRIPTS = {
  "page.js": 'export { roundTrip } from "../threaded.mjs";',
  "service.js": `import { roundTrip } from "../threaded.mjs";
    onmessage = async ({ data, source }) => source.postMessage(await roundTrip(data, 2));`,
};

async function writeSite(project) {
  const site = fs.mkdtempSync(path.join(project, "site-"));
  fs.writeFileSync(path.join(site, "index.html"), "<!doctype html>");
  for (const [name, text] of Object.entries(SCRIPTS)) fs.writeFileSync(path.join(site, name), text);
  const entryPoints = Object.keys(SCRIPTS).map((name) => path.join(site, name));
  await build({ entryPoints, outdir: path.join(site, "public"), bundle: true, splitting: true, format: "esm" });
  return site;
}

/** Counts the answers of workers, and the workers that never stop. A worker fails at its `fatalMessage`. */
async function inPage({ format, policy, fatalMessage }) {
  const { roundTrip } = await import("/page.js");
  const meta = Object.assign(document.createElement("meta"), { httpEquiv: "Content-Security-Policy", content: policy });
  if (policy) document.head.append(meta);
  const running = new Set();
  let answers = 0;
  window.Worker = class extends Worker {
    #sent = 0;
    constructor(address) {
      super(address);
      running.add(this);
      this.addEventListener("message", () => answers++);
    }
    postMessage(message, transfer) {
      super.postMessage(++this.#sent === fatalMessage ? null : message, transfer);
    }
    terminate() {
      running.delete(this);
      super.terminate();
    }
  };
  const result = await roundTrip(format, 2);
  for (let waits = 0; running.size && waits < 100; waits++) await new Promise((resolve) => setTimeout(resolve, 50));
  return { result, usedWorkers: answers > 2, leftRunning: running.size };
}

async function inServiceWorker(format) {
  await navigator.serviceWorker.register("/service.js", { type: "module" });
  (await navigator.serviceWorker.ready).active.postMessage(format);
  return new Promise((resolve) => {
    navigator.serviceWorker.onmessage = ({ data }) => resolve(data);
  });
}

export async function check() {
  const project = fullProject();
  const onNode = await import(pathToFileURL(path.join(project, "threaded.mjs")));
  const expected = { zip: await onNode.roundTrip("zip", 1), "7z": await onNode.roundTrip("7z", 1) };
  for (const digest of Object.values(expected)) assert.match(digest, /^\S{43}=$/);

  await withPage(await writeSite(project), async (page) => {
    const run = async (settings) => {
      await page.reload();
      return page.evaluate(inPage, settings);
    };
    const expect = async (settings, result, usedWorkers) =>
      assert.deepEqual({ settings, ...(await run(settings)) }, { settings, result, usedWorkers, leftRunning: 0 });

    for (const format of ["zip", "7z"]) {
      await expect({ format }, expected[format], true);
      for (const policy of ["script-src 'self' 'wasm-unsafe-eval'", "require-trusted-types-for 'script'"]) {
        await expect({ format, policy }, expected[format], false);
      }
    }
    // Deflate's blocks can be done again elsewhere, but LZMA's state is lost with its worker.
    await expect({ format: "zip", fatalMessage: 3 }, expected.zip, true);
    assert.equal((await run({ format: "7z", fatalMessage: 2 })).result, "UNSUPPORTED");

    // pako deflates without WebAssembly, and without `import()`.
    const { result: byPako, usedWorkers } = await run({ format: "zip", policy: "script-src 'self'" });
    assert.match(byPako, /^\S{43}=$/);
    assert.equal(usedWorkers, false);
    await page.reload();
    assert.equal(await page.evaluate(inServiceWorker, "zip"), byPako);
    assert.equal(await page.evaluate(inServiceWorker, "7z"), expected["7z"]);
  });
}
