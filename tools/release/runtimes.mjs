// The installed packages on the oldest and the newest Node, on Bun and on Deno.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { expectations, FIXTURES } from "./fixtures.mjs";
import { checkCommand, runScript } from "./installs.mjs";
import { fullProject } from "./staging.mjs";
import { here, run } from "./support.mjs";

const RUNTIMES = [
  ["node-oldest/bin/node"],
  ["node/bin/node"],
  ["bun/bin/bun.exe", "--no-install"],
  ["deno/deno", "run", "--allow-read", "--allow-write", "--allow-env", "--allow-sys", "--cached-only"],
];

export async function check() {
  Object.assign(process.env, { DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1" });
  const cwd = fullProject();
  fs.writeFileSync(path.join(cwd, "expected.json"), JSON.stringify(await expectations(cwd)));
  const problems = [];
  for (const [file, ...flags] of RUNTIMES) {
    const runtime = [path.join(here, "node_modules", file), ...flags];
    console.log(`        ${path.parse(file).name} ${run(runtime[0], ["--version"]).match(/\d[\d.]+/)}`);
    for (const job of [
      () => runScript(runtime, ["smoke.mjs", FIXTURES], cwd),
      () => runScript(runtime, ["main-job.cjs", "require"], cwd),
      () => checkCommand([...runtime, "node_modules/holdall/dist/cli.js"], cwd),
    ]) {
      try {
        job();
      } catch ({ message }) {
        problems.push(`${file}: ${message}`);
      }
    }
  }
  assert.ok(!problems.length, problems.join("\n"));
}
