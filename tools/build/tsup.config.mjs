// The one build configuration. tsup runs it in each package's folder, and makes the builds that exports.mjs names.
// The declarations come from types.mjs.
import fs from "node:fs";
import { hasPartsApart, partsApart } from "./apart.mjs";
import { writeEither } from "./either.mjs";
import { buildsOf, KERNEL_IMPORT } from "./exports.mjs";
import { entriesOf, manifestIn } from "./workspace.mjs";

const manifest = manifestIn(".");
const entry = entriesOf(manifest);
const builds = buildsOf(".");

fs.mkdirSync("dist", { recursive: true });
for (const old of fs.readdirSync("dist")) if (!/\.d\.c?ts$/.test(old)) fs.rmSync(`dist/${old}`, { recursive: true });

/**
 * A call marked pure still stays in a bundle if an argument spreads an object, as in `defineCodec({ ...manifest })`,
 * for a getter might run. Inside a pure function it can go, and an unused provider with it.
 */
const pureCalls = {
  name: "pure-calls",
  renderChunk(code) {
    if (this.format !== "esm") return;
    const statement = /^(var \w+ = \/\* @__PURE__ \*\/ )(\w+\(.*(?:\n .*)*\n?\}?\));$/gm;
    const wrap = (whole, start, call) => (call.includes("...") ? `${start}(() => ${call})();` : whole);
    return { code: code.replace(statement, wrap) };
  },
};

/** No package has side effects, and esbuild warns the user of a linked one about each import that is only for those. */
const noBareImports = {
  name: "no-bare-imports",
  renderChunk: (code) => ({ code: code.replace(/^import "\.\/chunk-\w+\.js";\n/gm, "") }),
};

/** workerd compiles no WebAssembly from bytes, so there each kernel is a `.wasm` file that it imports as a module. */
const kernelsAsFiles = {
  name: "kernels-as-files",
  setup(build) {
    build.onResolve({ filter: KERNEL_IMPORT }, ({ path }) => {
      const [, name] = path.match(KERNEL_IMPORT);
      const [, base64] = fs.readFileSync(`src/generated/${name}.kernel.ts`, "utf8").match(/ = "(.*)";/);
      // With the package's name, as a bundler may put every package's files into one folder.
      const file = `${manifest.name.split("/").pop()}-${name}.wasm`;
      fs.mkdirSync("dist/workerd", { recursive: true });
      fs.writeFileSync(`dist/workerd/${file}`, base64, "base64");
      return { path: `./${file}`, external: true };
    });
  },
};

function variant({ host, ...options }) {
  return {
    entry,
    format: ["esm", "cjs"],
    target: "es2022",
    platform: "neutral",
    external: [/^node:/],
    // A provider's manifest is copied into the front door, so that detection loads no provider.
    noExternal: [/^@holdall\/manifest\//],
    removeNodeProtocol: false,
    plugins: [pureCalls, noBareImports],
    esbuildOptions(esbuild, { format }) {
      // In the build for a host, `NAME.node.ts` or `NAME.workerd.ts` takes the place of `NAME.ts`.
      esbuild.resolveExtensions = [...(host ? [`.${host}.ts`] : []), ".ts", ".js"];
      // CommonJS loads lazily by `require`: `import()` would bring a second, ESM copy of core, and Jest refuses it.
      if (format === "cjs") esbuild.supported = { "dynamic-import": false };
    },
    ...options,
  };
}

/** dist/command.cjs is run as a script, where `import()` is refused. So the file that imports plugins stays outside. */
const pluginLoaderOutside = {
  name: "plugin-loader-outside",
  setup(build) {
    build.onResolve({ filter: /^\.\/plugins$/ }, () => ({ path: "./plugins.cjs", external: true }));
  },
};

/** esbuild leaves regular expressions as they are, and one other character makes Node decode all the file slowly. */
const asciiOnly = {
  name: "ascii-only",
  renderChunk: (code) => ({
    code: code.replace(/[\u0080-\uffff]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`),
  }),
};

/**
 * The command is one file, with core and the most used providers inside; those still run only when they are needed.
 * `holdall test` of a small ZIP then takes 11% less time than with every package loaded by itself (166 ms against 186,
 * the medians of 61 runs).
 */
function command() {
  const inside = /^@holdall\/(manifest|core|fs|zip|tar|rar|gzip|deflate|crypto)(\/|$)/;
  const shared = { host: "node", splitting: false, plugins: [], tsconfig: "../../tsconfig.json" };
  const bundled = { minify: true, noExternal: [inside], plugins: [asciiOnly], esbuildPlugins: [pluginLoaderOutside] };
  return [
    variant({ ...shared, entry: { cli: "src/cli/launch.ts" }, format: ["esm"] }),
    variant({ ...shared, entry: { command: "src/cli/main.ts" }, format: ["cjs"], ...bundled }),
    variant({ ...shared, entry: { plugins: "src/cli/plugins.ts" }, format: ["cjs"], esbuildOptions: undefined }),
  ];
}

function portable() {
  const onSuccess = async () => {
    if (builds.node) await writeEither(Object.keys(entry));
  };
  return hasPartsApart()
    ? [variant({ format: ["cjs"] }), variant(partsApart(entry, onSuccess))]
    : [variant({ onSuccess })];
}

export default [
  ...portable(),
  ...(builds.node ? [variant({ host: "node", outDir: "dist/node" })] : []),
  ...(builds.workerd
    ? [variant({ host: "workerd", outDir: "dist/workerd", format: ["esm"], esbuildPlugins: [kernelsAsFiles] })]
    : []),
  ...(manifest.bin ? command() : []),
];
