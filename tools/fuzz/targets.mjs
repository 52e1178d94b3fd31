// Each package of a format or codec is a target. Its seeds come from its samples, unless it has a test/fuzz.mjs.
import { isProvider, providerPackages } from "../build/workspace.mjs";
import { declaredRuns, loadSample, testModuleOf } from "../testing/samples.mjs";
import * as layouts from "./layouts.mjs";
import { encoded, sample } from "./seeds.mjs";
import { indexSeeds } from "./stored-index.mjs";

/** A sample this long is taken for a disk image, whose structures must stay at their offsets. */
const SHORTEST_IMAGE = 32 * 1024;

function archiveSeed({ id }, { name, archive, password }) {
  const layout = archive.length < SHORTEST_IMAGE ? layouts.flat : layouts.image;
  return { name, inputs: [Buffer.from(archive)], layout, call: { format: id, options: password && { password } } };
}

function streamSeed({ id }, { name, encoded: bytes, context }) {
  // A case is saved as JSON, so bytes are lists of numbers.
  const fromHeader = context && { ...context, properties: context.properties && [...context.properties] };
  return { name, inputs: [Buffer.from(bytes)], call: { codec: id, context: fromHeader } };
}

/** A seed from the provider's own writer or encoder. */
async function writtenSeed(library, provider) {
  if (provider.kind === "codec") {
    const standsAlone = provider.detect || provider.extensions?.length;
    const container = standsAlone ? undefined : Object.keys(provider.methods ?? {})[0];
    return encoded(library, provider.id, sample(900), { container });
  }
  const entries = [300, 0, 40].map((size) => ({ path: `${size}.txt`, data: sample(size) }));
  const options = { registry: library.registry, format: provider.id, reproducible: true };
  const archive = await library.collect(library.pack(entries, options));
  return archiveSeed(provider, { name: `${provider.id} as we write it`, archive });
}

/** The seeds of a package that says nothing of fuzzing: its conformance samples, and what its providers write. */
async function sampleSeeds(library, owner) {
  const seeds = [];
  for (const provider of Object.values(await library.packages[owner.name]()).filter(isProvider)) {
    const seedOf = provider.kind === "format" ? archiveSeed : streamSeed;
    for (const declared of (await declaredRuns(owner, provider)).flatMap(({ samples }) => samples)) {
      const loaded = await loadSample(library, owner, provider, declared);
      // A case has one input for a codec.
      if (!loaded.extraInputs?.length) seeds.push(seedOf(provider, loaded));
    }
    if (provider.openWriter ?? provider.encode) seeds.push(await writtenSeed(library, provider));
  }
  return seeds;
}

/** The targets of one package, by name: each a function from the bundled library to its seeds. */
async function targetsOf(owner) {
  const own = await testModuleOf(owner, "fuzz.mjs");
  const seeds = (library) => {
    const fromSamples = () => sampleSeeds(library, owner);
    return own?.seeds ? own.seeds(library, fromSamples) : fromSamples();
  };
  return { [owner.name]: seeds, ...own?.moreTargets };
}

export const TARGETS = Object.assign({ index: indexSeeds }, ...(await Promise.all(providerPackages().map(targetsOf))));
