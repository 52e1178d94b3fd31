// The import rules of docs/architecture.md.
import fs from "node:fs";
import { builtinModules } from "node:module";
import path from "node:path";
import ts from "typescript";
import { describe, expect, it } from "vitest";
import { packages } from "../build/workspace.mjs";

const FOLDERS = Object.fromEntries(packages().map(({ name, folder }) => [name, folder]));
const KINDS = Object.fromEntries(packages().map(({ name, kind }) => [name, kind]));
const names = Object.keys(FOLDERS);

function sourcesOf(name) {
  const folder = path.join(FOLDERS[name], "src");
  return fs
    .readdirSync(folder, { recursive: true })
    .filter((file) => file.endsWith(".ts") && (name === "holdall" || !file.startsWith("generated")))
    .map((file) => {
      const text = fs.readFileSync(path.join(folder, file), "utf8");
      return { file, text, folder, imports: ts.preProcessFile(text).importedFiles.map(({ fileName }) => fileName) };
    });
}

const packageOf = (specifier) => specifier.split("/", specifier.startsWith("@") ? 2 : 1).join("/");

describe.each(names)("%s", (name) => {
  const manifest = JSON.parse(fs.readFileSync(path.join(FOLDERS[name], "package.json"), "utf8"));
  const declared = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });
  const ours = declared.flatMap((dependency) => dependency.match(/^@holdall\/(.*)/)?.[1] ?? []);
  const sources = sourcesOf(name);

  it("imports only its own files and what it declares", () => {
    const strays = sources.flatMap(({ file, folder, imports }) =>
      imports.filter((specifier) => {
        if (name === "holdall" && file === path.join("cli", "internals.ts"))
          return !/^(\.\.\/){3}(core|fs)\/src\//.test(specifier);
        if (specifier.startsWith("."))
          return !path.join(folder, path.dirname(file), specifier).startsWith(path.dirname(folder) + path.sep);
        if (specifier.startsWith("@holdall/manifest/")) return name !== "holdall";
        return !specifier.startsWith("node:") && !declared.includes(packageOf(specifier));
      }),
    );
    expect(strays).toEqual([]);
  });

  it("touches Node only where it may", () => {
    const mayUseNode = (file) =>
      name === "fs" || /^cli\//.test(file) || (/^node\/|\.node\.ts$/.test(file) && manifest.exports["."].import.node);
    // In a Web Worker, the build puts a stand-in in the place of `parentPort`.
    const isPort = (file, specifier) => file.endsWith(".worker.ts") && specifier === "node:worker_threads";
    const isBuiltIn = (specifier) => specifier.startsWith("node:") || builtinModules.includes(specifier);
    const usesNode = ({ file, text, imports }) =>
      imports.some((specifier) => isBuiltIn(specifier) && !isPort(file, specifier)) ||
      /\b(Buffer\.\w+\(|process\.\w)/.test(text);
    expect(sources.filter((source) => usesNode(source) && !mayUseNode(source.file)).map(({ file }) => file)).toEqual(
      [],
    );
  });

  it("reaches timers and text codecs through the kit, as test runners fake or hide them", () => {
    const direct = /(?<![\w.`])(new Text(En|De)coder|set(Timeout|Interval|Immediate))\(/;
    const isExempt = (file) => /^cli\/|^host/.test(file);
    expect(sources.filter(({ file, text }) => direct.test(text) && !isExempt(file)).map(({ file }) => file)).toEqual(
      [],
    );
  });

  it("does not import createRequire, whose calls webpack breaks", () => {
    const importsIt = ({ file, text }) => /import \{[^}]*\bcreateRequire\b/.test(text) && !file.startsWith("cli/");
    expect(sources.filter(importsIt).map(({ file }) => file)).toEqual([]);
  });

  it("depends only on what its kind may", async () => {
    if (name === "core") expect(declared).toEqual([]);
    else if (name === "holdall")
      expect(ours.sort()).toEqual(names.filter((other) => !["holdall", "conformance"].includes(other)).sort());
    else {
      expect(Object.keys(manifest.peerDependencies ?? {})).toEqual(
        name === "crypto" && !ours.length ? [] : ["@holdall/core"],
      );
      const exportsOf = async (one) => Object.values(await import(`${FOLDERS[one]}/src/index.ts`));
      const brought = (await exportsOf(name)).flatMap((provider) => provider.defaults ?? []);
      for (const other of ours.filter((one) => one !== "core" && !(one === "crypto" && KINDS[name] !== "support"))) {
        expect([other, KINDS[other]]).toEqual([other, "codec"]);
        expect((await exportsOf(other)).some((codec) => brought.includes(codec))).toBe(true);
      }
    }
  });
});
