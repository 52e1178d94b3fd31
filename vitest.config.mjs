import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";
import { GROUPS, packages } from "./tools/build/workspace.mjs";

const at = (path) => fileURLToPath(new URL(path, import.meta.url));

// Tests import the sources, so they need no build. Only those of the command run dist/.
const alias = [
  { find: /^@holdall\/core\/(\w+)$/, replacement: at("packages/core/src/$1/index.ts") },
  ...packages().flatMap(({ name, folder, manifest }) => [
    { find: new RegExp(`^${manifest.name}(/on-demand)?$`), replacement: `${folder}/src/index.ts` },
    { find: `@holdall/manifest/${name}`, replacement: `${folder}/src/manifest.ts` },
  ]),
  { find: /^#testing$/, replacement: at("tools/testing/index.ts") },
];

const hasNodeBuild = ({ manifest }) => Boolean(manifest.exports["."].import.node);
const nodeCodecs = packages().filter((one) => one.kind === "codec" && hasNodeBuild(one));
const wrapsNodeCodec = ({ kind, manifest }) =>
  kind === "codec" && nodeCodecs.some((inner) => manifest.dependencies?.[inner.manifest.name]);
/** The tests of these rely on what their Node-only files add: threads, temporary files and the disk. */
const NODE_ONLY_TESTS = ["core", "fs", "zip"];

/** The packages with Node-only files, and the codecs built on one. They run again on the code that browsers get. */
const portable = packages()
  .filter((one) => (hasNodeBuild(one) || wrapsNodeCodec(one)) && !NODE_ONLY_TESTS.includes(one.name))
  .map(({ kind, name }) => `${GROUPS[kind]}/${name}/test/**/*.test.ts`);

/** With extra certificates, each of the many processes that tests start takes 50 ms longer on Node 20. */
const env = { NODE_EXTRA_CA_CERTS: "" };

function project(name, extensions, include) {
  return {
    resolve: { alias, extensions: [...extensions, ".mjs", ".js", ".json"] },
    test: { name, include, testTimeout: 60_000, hookTimeout: 60_000, env },
  };
}

export default defineConfig({
  test: {
    maxWorkers: "100%",
    projects: [
      project("node", [".node.ts", ".ts"], ["packages/**/test/**/*.test.ts", "tools/test/**/*.test.ts"]),
      project("portable", [".ts"], portable),
    ],
  },
});
