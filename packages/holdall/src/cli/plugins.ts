import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { pathToFileURL } from "node:url";
import type { Provider } from "@holdall/core";

/** The file that `import` would take from a package's `exports`. */
function importTarget(exports: unknown): string | undefined {
  if (typeof exports !== "object" || !exports) return exports as string | undefined;
  const fitting = Object.entries(exports).filter(([key]) => [".", "node", "import", "default"].includes(key));
  return fitting.map(([, value]) => importTarget(value)).find(Boolean);
}

/** A file, or a package as it is seen from the working directory rather than from this command. */
function locate(specifier: string): string {
  if (specifier.startsWith("file:")) return specifier;
  if (fs.statSync(specifier, { throwIfNoEntry: false })?.isFile()) return pathToFileURL(specifier).href;
  const { resolve } = createRequire(path.resolve("plugin.js"));
  const isPath = specifier.startsWith(".") || path.isAbsolute(specifier);
  for (const folder of isPath ? ["."] : (resolve.paths(specifier) ?? [])) {
    const manifest = path.resolve(folder, specifier, "package.json");
    const target = fs.existsSync(manifest) && importTarget(JSON.parse(fs.readFileSync(manifest, "utf8")).exports);
    if (target) return new URL(target, pathToFileURL(manifest)).href;
  }
  try {
    return pathToFileURL(resolve(specifier)).href;
  } catch {
    throw new Error(`The plugin ${specifier} was not found; give a file, or a package installed here`);
  }
}

function isProvider(value: unknown): value is Provider {
  return ["format", "codec"].includes((value as Provider | undefined)?.kind ?? "");
}

/** Every provider that a module exports, alone or in a list. */
export async function loadPlugin(specifier: string): Promise<Provider[]> {
  const module = await import(locate(specifier)).catch((cause) => {
    throw new Error(`The plugin ${specifier} failed to load`, { cause });
  });
  // What a CommonJS module exports is on its default export.
  const providers = [...Object.values(module), ...Object.values(module.default ?? {})].flat().filter(isProvider);
  if (!providers.length) throw new Error(`The plugin ${specifier} exports no format or codec`);
  return [...new Set(providers)];
}
