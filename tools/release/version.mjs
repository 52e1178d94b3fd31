// `changeset version`, and then the providers' range for core. Run it at the root.
import fs from "node:fs";
import path from "node:path";
import { manifestIn, packages } from "../build/workspace.mjs";
import { run, tool } from "./support.mjs";

console.log(run(tool("changeset"), ["version"]));
const { version } = manifestIn("packages/core");

// A provider needs the core it was built with, or a later one. Not `^`: below 1.0 that shuts out the next minor
// version, and changesets would then make that release a major one.
const range = `workspace:>=${version} <${Number.parseInt(version, 10) + 1}.0.0`;
for (const { folder, manifest } of packages(".")) {
  if (!manifest.peerDependencies) continue;
  manifest.peerDependencies["@holdall/core"] = range;
  fs.writeFileSync(path.join(folder, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
}
