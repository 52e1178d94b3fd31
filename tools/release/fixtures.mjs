// The archives of fixtures/, and what this Node reads in them. The tests hold that to the archivers' own results.
import assert from "node:assert/strict";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { root } from "../build/workspace.mjs";
import { readFixtures, roundTrips } from "./consumer/survey.mjs";

export const FIXTURES = path.join(root, "fixtures");

/** Not archives, damaged on purpose, in need of options, or beyond the Brotli that browsers get. */
const LEFT_OUT = /^fuzz\/|\.(txt|md|dictionary)$|needs-dictionary|large-window/;
const VOLUME = /\.(\d{3}|r\d\d|part\d+\.rar)$/;
/** These have no signature. */
const CODECS = { ".adc": "adc", ".zz": "zlib" };

function listFixtures() {
  const sets = new Map();
  for (const file of fs.readdirSync(FIXTURES, { recursive: true }).sort()) {
    if (!file.includes("/") || LEFT_OUT.test(file)) continue;
    const key = file.replace(VOLUME, (suffix) => (suffix.includes("r") ? ".rar" : ""));
    const earlier = sets.get(key) ?? [];
    // NAME.rar comes before NAME.r00.
    sets.set(key, file === key ? [file, ...earlier] : [...earlier, file]);
  }
  return [...sets.values()].map((files) => ({ files, codec: CODECS[path.extname(files[0])] }));
}

export async function expectations(project) {
  const holdall = createRequire(path.join(project, "package.json"))("holdall");
  const used = new Set();
  const watch = (provider) => ({
    ...provider,
    load() {
      used.add(provider.id);
      return provider.load();
    },
  });
  const providers = [...holdall.registry.formats, ...holdall.registry.codecs];
  const registry = holdall.createRegistry(...providers.map(watch));
  const fixtures = listFixtures();
  const contents = await readFixtures(holdall, registry, fixtures, (file) =>
    fs.readFileSync(path.join(FIXTURES, file)),
  );
  const encoders = await roundTrips(holdall, registry);
  assert.deepEqual(
    providers.map(({ id }) => id).filter((id) => !used.has(id)),
    [],
    "No fixture tries these providers",
  );
  return { fixtures, contents, encoders };
}
