// A page that imports `holdall` works under each bundler with no configuration, and loads little to open a ZIP.
import assert from "node:assert/strict";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { gzipSync } from "node:zlib";
import { launch } from "./chromium.mjs";
import { firstExample } from "./first-example.mjs";
import { BUNDLERS, writeSite } from "./site.mjs";
import { fullProject } from "./staging.mjs";
import { visit } from "./visit.mjs";

const MAX_LOADED = 60_000;
const TEXT = "Hello from the archive. ".repeat(20).trim();

/** Other archives, which the same page then opens. Brotli and AES come in chunks of their own. */
const OTHERS = {
  "a.7z": { format: "7z" },
  "a.zip": { format: "zip", password: "secret" },
  "a.tar.br": { format: "tar.br" },
  "a.tar.zst": { format: "tar.zst" },
};

/** Adds only `openArchive` to the example, so that the bundle is what the example alone would give. */
const EXPOSE = "window.openArchive = openArchive;";

async function readInPage(name) {
  const file = new File([await (await fetch(`${name}.bin`)).blob()], name);
  const archive = await window.openArchive(file, { password: "secret" });
  return archive.entries[0].text();
}

async function readByUrl() {
  const archive = await window.openArchive(new URL("site.zip", location.href));
  return [archive.volumes, await archive.entries[0].text()];
}

export async function check() {
  const project = fullProject();
  const holdall = createRequire(path.join(project, "package.json"))("holdall");
  const packed = async (options) =>
    Buffer.from(await new Response(holdall.pack([{ path: "notes/hello.txt", data: TEXT }], options)).arrayBuffer());
  const files = { "site.zip": await packed({ format: "zip" }) };
  for (const [name, options] of Object.entries(OTHERS)) files[`${name}.bin`] = await packed(options);
  assert.ok(files["site.zip"].length < TEXT.length, "The entry is not deflated");

  const browser = await launch();
  try {
    for (const bundler of Object.keys(BUNDLERS)) {
      const site = writeSite(project, firstExample("Browsers") + EXPOSE, files);
      await visit(browser, { bundler, site, text: TEXT }, async (page, scripts) => {
        if (scripts) {
          const loaded = scripts.reduce((sum, script) => sum + gzipSync(script).length, 0);
          console.log(`        ${bundler} loads ${loaded} bytes gzipped, in ${scripts.length} files`);
          assert.ok(loaded < MAX_LOADED, `With ${bundler}, opening a ZIP loads ${loaded} bytes`);
          assert.doesNotMatch(scripts.join(), /createWritable|\.holdall-/, `${bundler} keeps the code of extract`);
          assert.doesNotMatch(scripts.join(), /if-range/i, `${bundler} loads the HTTP client at once`);
        }
        for (const name of Object.keys(OTHERS)) assert.equal(await page.evaluate(readInPage, name), TEXT, name);
        assert.deepEqual(await page.evaluate(readByUrl), [["site.zip"], TEXT]);
        await assert.rejects(page.evaluate('window.openArchive("site.zip")'), /needs a disk.*Pass a File/);
      });
      fs.rmSync(site, { recursive: true });
    }
  } finally {
    await browser.close();
  }
}
