import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { createRegistry } from "@holdall/core";
import { afterAll, describe, expect, it } from "vitest";
import { plant } from "#testing";
import { findProviders, registrySource } from "../build/registry.mjs";
import { root } from "../build/workspace.mjs";
import { filesOf } from "../new-provider/scaffold.mjs";
import { describeConformance } from "../testing/conformance";

// Inside the repository, so that the new packages' imports resolve, but where no other test looks for packages.
const GENERATED = path.join(root, "tools/new-provider/generated");
fs.rmSync(GENERATED, { recursive: true, force: true });
afterAll(() => fs.rmSync(GENERATED, { recursive: true }));

const owners = [
  { kind: "format", id: "toy" },
  { kind: "format", id: "old-toy", readOnly: true },
  { kind: "codec", id: "runs" },
  { kind: "codec", id: "old-runs", readOnly: true },
].map((provider) => {
  // Its tsconfig.json names the root's by a path that only fits under packages/.
  const { "tsconfig.json": _, ...files } = filesOf(provider);
  const folder = plant(path.join(GENERATED, provider.id), files);
  return { name: provider.id, folder, files, manifest: JSON.parse(files["package.json"]) };
});

describe.each(owners)("the new package $name", async (owner) => {
  for (const file of Object.keys(owner.files)) if (file.endsWith(".test.ts")) await import(`${owner.folder}/${file}`);
  const [provider] = Object.values(await import(`${owner.folder}/src/index.ts`));
  await describeConformance(owner, provider, createRegistry());
});

it("registers each new provider with what it can do", async () => {
  const standIns = registrySource(await findProviders(owners)).match(/lazy\w+\(.*/g);
  expect(standIns).toEqual([
    'lazyCodec({ ...manifest0, knownOptions: {} }, [], async () => (await import("@holdall/old-runs")).oldRuns),',
    'lazyFormat({ ...manifest1, knownOptions: {} }, ["openReader","openArchive"], async () => (await import("@holdall/old-toy")).oldToy),',
    'lazyCodec({ ...manifest2, knownOptions: {} }, ["encode"], async () => (await import("@holdall/runs")).runs),',
    'lazyFormat({ ...manifest3, knownOptions: {} }, ["openReader","openArchive","openWriter"], async () => (await import("@holdall/toy")).toy),',
  ]);
});

it.each([
  ["filter toy", "Give a kind and a name"],
  ["format ../toy", "A name is a letter"],
  ["codec zlib", "is taken"],
  ["codec new", "is reserved"],
])("refuses `%s`", (words, message) => {
  const script = path.join(root, "tools/new-provider/main.mjs");
  const { status, stderr } = spawnSync(process.execPath, [script, ...words.split(" ")], { encoding: "utf8" });
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
});
