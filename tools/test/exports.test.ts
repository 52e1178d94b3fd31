import { expect, it } from "vitest";
import { buildsOf, exportsOf } from "../build/exports.mjs";
import { packages } from "../build/workspace.mjs";

it.each(packages())("$name has the exports that `npm run exports:update` gives", ({ folder, manifest }) => {
  // As text, because the order of conditions matters.
  expect(JSON.stringify(manifest.exports, null, 2)).toBe(
    JSON.stringify(exportsOf(manifest, buildsOf(folder)), null, 2),
  );
});

it.each([
  ["ar", { node: false, onDemand: false, workerd: false }],
  ["lzw", { node: false, onDemand: false, workerd: true }],
  ["deflate", { node: true, onDemand: true, workerd: true }],
  ["brotli", { node: true, onDemand: true, workerd: true }],
])("finds the builds that %s needs", (name, builds) => {
  expect(buildsOf(packages().find((one) => one.name === name).folder)).toMatchObject(builds);
});
