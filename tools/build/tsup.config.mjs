// The one build configuration. tsup runs it in each package's folder, and it follows that package's `exports`.
import fs from "node:fs";

const { exports, bin } = JSON.parse(fs.readFileSync("package.json", "utf8"));

const entry = {};
for (const subpath of Object.keys(exports)) {
  if (subpath === ".") entry.index = "src/index.ts";
  else if (!subpath.endsWith(".json")) entry[subpath.slice(2)] = `src/${subpath.slice(2)}/index.ts`;
}

fs.rmSync("dist", { recursive: true, force: true });

function variant({ forNode, ...options }) {
  return {
    entry,
    format: ["esm", "cjs"],
    target: "es2022",
    platform: "neutral",
    external: [/^node:/],
    // A provider's manifest is copied into the front door, so that detection loads no provider.
    noExternal: [/^@holdall\/manifest\//],
    removeNodeProtocol: false,
    esbuildOptions(esbuild) {
      // `NAME.node.ts` takes the place of `NAME.ts` behind the `node` export condition.
      esbuild.resolveExtensions = forNode ? [".node.ts", ".ts", ".js"] : [".ts", ".js"];
    },
    ...options,
  };
}

const types = { entry, banner: '/// <reference lib="esnext.disposable" />' };

export default [
  ...(bin
    ? [
        variant({ entry: { ...entry, cli: "src/cli/main.ts" }, format: ["esm"], dts: types }),
        variant({ format: ["cjs"], dts: types }),
      ]
    : [variant({ dts: types })]),
  ...(exports["."].import.node ? [variant({ forNode: true, outDir: "dist/node" })] : []),
];
