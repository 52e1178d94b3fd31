// Installs and builds with only Node and npm at hand. Both steps are quick when nothing has changed.
import { manifestIn, root, shell } from "./workspace.mjs";

// pnpm would stop to ask before it replaces a node_modules that npm made.
shell(`npx -y ${manifestIn(root).packageManager} install --frozen-lockfile --config.confirm-modules-purge=false`);
await import("./build.mjs");
