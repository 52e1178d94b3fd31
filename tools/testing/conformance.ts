import { codecChecks, formatChecks } from "@holdall/conformance";
import * as core from "@holdall/core";
import * as kit from "@holdall/core/kit";
import { describe, it } from "vitest";
import { declaredRuns, loadSample } from "./samples.mjs";

/** Adds the conformance checks for `provider`, with the samples and options that its package `owner` declares. */
export async function describeConformance(owner, provider, registry) {
  const library = { ...core, ...kit, registry };
  const checksFor = provider.kind === "format" ? formatChecks : codecChecks;
  for (const { title, samples: declared, restartSamples: withPoints = [], ...options } of await declaredRuns(
    owner,
    provider,
  )) {
    const load = (sample) => loadSample(library, owner, provider, sample);
    const samples = await Promise.all(declared.map(load));
    const restartSamples = await Promise.all(withPoints.map(load));
    describe(title ?? provider.id, () => {
      for (const { name, run } of checksFor(provider, { registry, ...options, samples, restartSamples })) it(name, run);
    });
  }
}
