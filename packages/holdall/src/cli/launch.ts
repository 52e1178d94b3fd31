#!/usr/bin/env node
// dist/cli.js. It starts dist/command.cjs, which is main.ts with the most used packages inside.
import { createRequire } from "node:module";
import { loadWithCache } from "./code-cache";
import type * as Main from "./main";

const require = createRequire(import.meta.url);

/** Loads a package from outside the file, and spares it a second copy of core, which cost a small 7z 5%. */
function requireOutside(id: string): unknown {
  // If the last thing that Node examined was a pipe, as standard error may be, `require` resolves no symlinks.
  if (!id.startsWith("node:")) require("node:fs").statSync(new URL(import.meta.url));
  if (id.startsWith("@holdall/")) {
    for (const [name, load] of Object.entries(command.exports.SHARED_MODULES)) {
      const module = Object.defineProperty({ loaded: true }, "exports", { get: load });
      require.cache[require.resolve(name)] ??= module as NodeJS.Module;
    }
  }
  return require(id);
}

const command = loadWithCache<typeof Main>(new URL("command.cjs", import.meta.url), requireOutside, process.argv[2]);
await command.exports.main();
if (!process.exitCode) command.saveCache();
