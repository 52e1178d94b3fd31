// Checks the built packages as users will get them. README.md lists the steps.
// Usage: node tools/release/main.mjs [STEP...]
import fs from "node:fs";
import path from "node:path";
import { here, run } from "./support.mjs";

const STEPS = [
  "api",
  "comments",
  "publish",
  "packages",
  "installs",
  "sizes",
  "runtimes",
  "workerd",
  "runners",
  "webpack",
  "no-wasm",
  "browser",
  "workers",
  "bundlers",
  "handles",
  "example",
  "git",
];

const steps = process.argv.length > 2 ? process.argv.slice(2) : STEPS;
if (!steps.every((step) => STEPS.includes(step))) {
  console.error(`The steps are: ${STEPS.join(" ")}`);
  process.exit(2);
}

const lock = fs.readFileSync(path.join(here, "package-lock.json"), "utf8");
const stamp = path.join(here, "node_modules/.installed-lock");
if (!fs.existsSync(stamp) || fs.readFileSync(stamp, "utf8") !== lock) {
  console.log("Installing the release tools");
  run("npm", ["ci"], { cwd: here });
  fs.writeFileSync(stamp, lock);
}

for (const step of steps) {
  const start = performance.now();
  // A Vite build sets this for the whole process, and Vitest in a later step would then take its files for a page's.
  delete process.env.NODE_ENV;
  try {
    await (await import(`./${step}.mjs`)).check();
    console.log(`ok      ${step} (${Math.round((performance.now() - start) / 1000)} s)`);
  } catch (error) {
    console.log(`FAILED  ${step}\n${error.message}\n`);
    process.exitCode = 1;
  }
}
