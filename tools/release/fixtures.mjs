// The archives of fixtures/, and what this Node reads in them. The tests hold that to the archivers' own results.
import assert from "node:assert/strict";
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { isProvider, providerPackages, root } from "../build/workspace.mjs";
import { declaredRuns, fixturesOf } from "../testing/samples.mjs";
import { readFixtures, roundTrips } from "./consumer/survey.mjs";
import { prepared } from "./support.mjs";

const SHARED = path.join(root, "fixtures");
/** A copy of fixtures/, to which `expectations` adds the samples that packages keep in their own folders. */
export const FIXTURES = prepared("fixtures", (copy) => fs.cpSync(SHARED, copy, { recursive: true }));

/** Not archives, damaged on purpose, in need of options, or beyond the Brotli that browsers get. */
const LEFT_OUT = /^(fuzz|index)\/|\.(txt|md|dictionary)$|needs-dictionary|large-window/;
const VOLUME = /\.(\d{3}|r\d\d|part\d+\.rar)$/;
/** These have no signature. */
const CODECS = { ".adc": "adc", ".zz": "zlib" };

function listFixtures() {
  const sets = new Map();
  for (const file of fs.readdirSync(SHARED, { recursive: true }).sort()) {
    if (!file.includes("/") || LEFT_OUT.test(file)) continue;
    const key = file.replace(VOLUME, (suffix) => (suffix.includes("r") ? ".rar" : ""));
    const earlier = sets.get(key) ?? [];
    // NAME.rar comes before NAME.r00.
    sets.set(key, file === key ? [file, ...earlier] : [...earlier, file]);
  }
  return [...sets.values()].map((files) => ({ files, codec: CODECS[path.extname(files[0])] }));
}

/** Copies the samples from the packages' own folders into FIXTURES, and lists them. */
async function addOwnSamples(require) {
  const added = [];
  for (const owner of providerPackages().filter((one) => !fixturesOf(one).startsWith(SHARED))) {
    for (const provider of Object.values(require(owner.manifest.name)).filter(isProvider)) {
      const samples = (await declaredRuns(owner, provider)).flatMap((run) => run.samples);
      // A stream that needs a container's header cannot be opened by itself.
      for (const { file, inside, password } of samples.filter(({ context }) => !context)) {
        const name = `${owner.name}/${path.basename(file ?? inside)}`;
        fs.cpSync(path.resolve(fixturesOf(owner), file ?? inside), path.join(FIXTURES, name));
        added.push({ files: [name], password, codec: provider.kind === "codec" && file ? provider.id : undefined });
      }
    }
  }
  return added;
}

async function survey(project) {
  const require = createRequire(path.join(project, "package.json"));
  const holdall = require("holdall");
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
  const fixtures = [...listFixtures(), ...(await addOwnSamples(require))];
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

let surveyed;

/** The fixtures, their contents, and the codecs that encode. Several steps ask, and it is worked out once. */
export function expectations(project) {
  surveyed ??= survey(project);
  return surveyed;
}
