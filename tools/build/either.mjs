// Writes dist/either/, which chooses between a package's Node build and its portable one when it is loaded.
// Jest's jsdom and happy-dom run on Node, but set no `node` condition, and hide globals that the portable build needs.
// Some bundlers resolve the same conditions, so they must find nothing here that leads to a `node:` module.
import fs from "node:fs";
import { build } from "esbuild";

/** Bundlers follow `require(…)` and `module.require(…)`, but not this. Their own `module` has no `require`. */
const nodeBuildOrNull = (name) => `const loader = module;
const isOnNode = typeof loader.require === "function" && globalThis.process?.versions?.node;
module.exports = isOnNode ? loader.require("../node/${name}.cjs") : null;
`;

/** Each export is chosen by a pure call of its own, so that those which a program does not use still drop out. */
function moduleSource(name, exported) {
  return [
    `import { ${exported.map((one) => `${one} as _${one}`).join(", ")} } from "../${name}.js";`,
    `import nodeBuild from "./${name}.node.cjs";`,
    "const either = (name, portable) => (nodeBuild ? nodeBuild[name] : portable);",
    ...exported.map((one) => `export const ${one} = /* @__PURE__ */ either("${one}", _${one});`),
    "",
  ].join("\n");
}

/** Call it in the package's folder, once its portable build is in dist/. `names` are those of its entries. */
export async function writeEither(names) {
  fs.mkdirSync("dist/either", { recursive: true });
  for (const name of names) {
    const settings = { bundle: true, packages: "external", format: "esm", metafile: true, write: false };
    const { metafile } = await build({ entryPoints: [`dist/${name}.js`], logLevel: "error", ...settings });
    const [{ exports }] = Object.values(metafile.outputs);
    const commonJs = `module.exports = require("./${name}.node.cjs") ?? require("../${name}.cjs");\n`;
    fs.writeFileSync(`dist/either/${name}.node.cjs`, nodeBuildOrNull(name));
    fs.writeFileSync(`dist/either/${name}.cjs`, commonJs);
    fs.writeFileSync(`dist/either/${name}.js`, moduleSource(name, exports));
  }
}
