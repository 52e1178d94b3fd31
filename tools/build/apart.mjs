// Keeps each file of src/apart in a module of its own in the ESM build for pages, so that its code can load on demand.
// esbuild puts into a page's first chunk all that a module in use imports, even if only a later chunk needs it. Only
// `export *` hides an import from that. So dist/index.js has only those: of these modules, and of dist/main.js.
// Another entry can do the same: with src/kit/apart, dist/kit.js leads to those files and to dist/kit-main.js.
import fs from "node:fs";
import path from "node:path";

export const hasPartsApart = () => fs.existsSync("src/apart");

const withoutParts = {
  name: "without-parts",
  setup(build) {
    build.onLoad({ filter: /[\\/]src[\\/](\w+[\\/])?index\.ts$/ }, ({ path: file }) => ({
      contents: fs.readFileSync(file, "utf8").replace(/^export \* from "\.\/apart\/.*/gm, ""),
      loader: "ts",
    }));
  },
};

/** The modules that the entry `name` is built as, each with its source. */
function modulesOf(name, source) {
  const folder = `${path.posix.dirname(source)}/apart`;
  if (!fs.existsSync(folder)) return { [name]: source };
  const prefix = name === "index" ? "" : `${name}-`;
  const parts = fs.readdirSync(folder).map((file) => [prefix + file.replace(/\.ts$/, ""), `${folder}/${file}`]);
  return { [`${prefix}main`]: source, ...Object.fromEntries(parts) };
}

/** The options for tsup. `then` is called once every entry is written. */
export function partsApart(entries, then) {
  const built = Object.entries(entries).map(([name, source]) => ({ name, modules: modulesOf(name, source) }));
  return {
    format: ["esm"],
    entry: Object.assign({}, ...built.map(({ modules }) => modules)),
    esbuildPlugins: [withoutParts],
    async onSuccess() {
      for (const { name, modules } of built.filter(({ name, modules }) => !modules[name])) {
        const lines = Object.keys(modules).map((module) => `export * from "./${module}.js";\n`);
        fs.writeFileSync(`dist/${name}.js`, lines.join(""));
      }
      await then();
    },
  };
}
