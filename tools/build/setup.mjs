// Installs and builds with only Node and npm at hand. Both steps are quick when nothing has changed.
import { spawnSync } from "node:child_process";
import fs from "node:fs";

const root = new URL("../..", import.meta.url);
const { packageManager } = JSON.parse(fs.readFileSync(new URL("package.json", root), "utf8"));
const env = { ...process.env, TURBO_TELEMETRY_DISABLED: "1" };

for (const command of [`npx -y ${packageManager} install --frozen-lockfile`, "npm run --silent build"]) {
  const { status } = spawnSync(command, { cwd: root, env, shell: true, stdio: "inherit" });
  if (status !== 0) process.exit(status ?? 1);
}
