// Keeps the HTTP client in a module of its own in the ESM build for pages, so that a bundler can load it on demand.
// esbuild puts into a page's first chunk all that a module in use imports, even if only a later chunk needs it. Only
// `export *` hides an import from that. So dist/index.js is two of those, for dist/main.js and dist/http.js.
import fs from "node:fs";

/** Whether the package in the working directory exports `httpSource`, by `export * from "./http"`. */
export const exportsHttp = () => fs.existsSync("src/http.ts");

const withoutHttp = {
  name: "without-http",
  setup(build) {
    build.onLoad({ filter: /[\\/]src[\\/]index\.ts$/ }, ({ path }) => ({
      contents: fs.readFileSync(path, "utf8").replace('export * from "./http";', ""),
      loader: "ts",
    }));
  },
};

/** The options for tsup. `then` is called once dist/index.js is written. */
export function httpApart({ index, ...otherEntries }, then) {
  return {
    format: ["esm"],
    entry: { main: index, http: "src/http.ts", ...otherEntries },
    esbuildPlugins: [withoutHttp],
    async onSuccess() {
      fs.writeFileSync("dist/index.js", 'export * from "./main.js";\nexport * from "./http.js";\n');
      await then();
    },
  };
}
