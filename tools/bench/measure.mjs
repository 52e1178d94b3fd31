import { execFileSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";

const here = (name) => fileURLToPath(new URL(name, import.meta.url));

/** On a memory file system, so that the disk is not what is measured. */
export const WORK = fs.mkdtempSync(`${fs.existsSync("/dev/shm") ? "/dev/shm" : os.tmpdir()}/holdall-bench-`);
export const OUT = `${WORK}/out`;
process.on("exit", () => fs.rmSync(WORK, { recursive: true, force: true }));
process.on("SIGINT", () => process.exit(130));

/** The command line that runs the built command of a checkout. */
export function holdallIn(checkout) {
  const command = path.resolve(checkout, "packages/holdall/dist/cli.js");
  if (!fs.existsSync(command)) throw new Error(`There is no ${command}; build that checkout first`);
  return `node "${command}"`;
}

export const HOLDALL = holdallIn(here("../.."));
export const peer = (name) => `node "${here(`peers/${name}.mjs`)}"`;
export const probe = (name) => `node "${here(`probes/${name}.mjs`)}"`;

export function shell(command, cwd) {
  return execFileSync("bash", ["-o", "pipefail", "-c", command], { cwd, encoding: "utf8", maxBuffer: 2 ** 28 });
}

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** With NODE_EXTRA_CA_CERTS, Node 20 parses every root certificate as it starts, which takes some 50 ms. */
const { NODE_EXTRA_CA_CERTS: _, ...PLAIN_ENVIRONMENT } = process.env;

/** Runs a command line with an empty output folder. */
export function measure(command, cwd) {
  fs.rmSync(OUT, { recursive: true, force: true });
  fs.mkdirSync(OUT);
  const start = performance.now();
  execFileSync("time", ["-f", "%M", "-o", `${WORK}/peak`, "sh", "-c", command], {
    cwd,
    env: PLAIN_ENVIRONMENT,
    stdio: ["ignore", "ignore", "inherit"],
  });
  const seconds = (performance.now() - start) / 1000;
  return { seconds, peakMb: (Number(fs.readFileSync(`${WORK}/peak`, "utf8")) * 1024) / 1e6 };
}

/** Runs the contenders in turn, `runs` times over, and checks every output. */
export function compare({ commands, check, output }, cwd, runs) {
  const samples = commands.map(() => []);
  for (let run = 0; run < runs; run++) {
    for (const [at, command] of commands.entries()) {
      const sample = measure(command, cwd);
      if (check) shell(check, cwd);
      samples[at].push({ ...sample, size: output && fs.statSync(output).size });
    }
  }
  return samples.map((all) => ({
    seconds: median(all.map((one) => one.seconds)),
    peakMb: Math.max(...all.map((one) => one.peakMb)),
    size: all[0].size,
  }));
}
