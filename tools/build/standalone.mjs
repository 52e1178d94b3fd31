// Makes the repository's root a `holdall` package, for `npm install` from git: dist/ becomes the front door, with
// everything that it depends on in dist/node_modules. The root has no version, so `pnpm -r pack` passes it over.
import fs from "node:fs";
import path from "node:path";
import { manifestIn, packages, root } from "./workspace.mjs";

// `prepare` also runs on every install inside the checkout, where there is nothing to do.
const startedInside = `${fs.realpathSync(process.env.INIT_CWD ?? ".")}${path.sep}`.startsWith(root + path.sep);
if (process.env.npm_lifecycle_event === "prepare" && startedInside) process.exit(0);

await import("./setup.mjs");

const dist = path.join(root, "dist");
const ours = new Set(packages().map(({ folder }) => folder));

function copyDependencies(folder) {
  for (const name of Object.keys(manifestIn(folder).dependencies ?? {})) {
    const target = path.join(dist, "node_modules", name);
    if (fs.existsSync(target)) continue;
    // pnpm puts a third party's dependencies beside it.
    const modules = ours.has(folder) ? path.join(folder, "node_modules") : folder.replace(/(.*node_modules).*/, "$1");
    const source = fs.realpathSync(path.join(modules, name));
    const parts = ours.has(source) ? ["package.json", "dist"] : fs.readdirSync(source);
    for (const part of parts) fs.cpSync(path.join(source, part), path.join(target, part), { recursive: true });
    copyDependencies(source);
  }
}

fs.rmSync(dist, { recursive: true, force: true });
fs.cpSync(path.join(root, "packages/holdall/dist"), dist, { recursive: true });
copyDependencies(path.join(root, "packages/holdall"));
