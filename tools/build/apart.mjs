// Keeps each file of src/apart in a module of its own in the ESM build for pages, so that its code can load on demand.
// esbuild puts into a page's first chunk all that a module in use imports, even if only a later chunk needs it. Only
// `export *` hides an import from that. So dist/index.js has only those: of these modules, and of dist/main.js.
import fs from "node:fs";

export const hasPartsApart = () => fs.existsSync("src/apart");

const withoutParts = {
  name: "without-parts",
  setup(build) {
    build.onLoad({ filter: /[\\/]src[\\/]index\.ts$/ }, ({ path }) => ({
      contents: fs.readFileSync(path, "utf8").replace(/^export \* from "\.\/apart\/.*/gm, ""),
      loader: "ts",
    }));
  },
};

/** The options for tsup. `then` is called once dist/index.js is written. */
export function partsApart({ index, ...otherEntries }, then) {
  const parts = fs.readdirSync("src/apart").map((file) => [file.replace(/\.ts$/, ""), `src/apart/${file}`]);
  const modules = { main: index, ...Object.fromEntries(parts) };
  return {
    format: ["esm"],
    entry: { ...modules, ...otherEntries },
    esbuildPlugins: [withoutParts],
    async onSuccess() {
      const lines = Object.keys(modules).map((name) => `export * from "./${name}.js";\n`);
      fs.writeFileSync("dist/index.js", lines.join(""));
      await then();
    },
  };
}
