// Usage: pnpm bench [npm|native|formats|codecs|browser|tasks|bounds|seek ...] [--only REGEXP] [--runs N] [--data DIR] [--rar FILE]
//                   [--write | --against DIR]
// It measures the built command, so build first. docs/performance.md describes the flags.
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { BOUNDS } from "./bounds.mjs";
import { makeData } from "./data.mjs";
import { againstCheckout, jobGroups } from "./jobs.mjs";
import { compare, shell } from "./measure.mjs";
import { formatTable, JOB_HEADS, jobRow, withoutTargets, writeChart, writeSection } from "./report.mjs";
import { SEEK } from "./seek.mjs";

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    only: { type: "string", default: "" },
    runs: { type: "string", default: "9" },
    data: { type: "string", default: path.join(os.tmpdir(), "holdall-bench-data") },
    rar: { type: "string" },
    against: { type: "string" },
    write: { type: "boolean", default: false },
  },
});
if (flags.write && flags.only) throw new Error("--write replaces whole tables, so it cannot go with --only");
if (flags.against && flags.write) throw new Error("--write records the peers' figures, so it cannot go with --against");
if (flags.against && positionals.some((name) => name !== "npm")) throw new Error("--against runs only the npm group");

const withPeers = jobGroups(flags.rar && path.resolve(flags.rar));
const groups = flags.against ? { npm: againstCheckout(withPeers.npm, flags.against) } : withPeers;
const everyGroup = flags.against ? ["npm"] : [...Object.keys(groups), "browser", "tasks", "bounds", "seek"];

const folder = fileURLToPath(new URL(".", import.meta.url));
// The RAR job checks its output against a peer's, even with --against.
const needsPeers = !flags.against || flags.rar;
if (needsPeers && !fs.existsSync(`${folder}/node_modules`)) shell("npm ci --ignore-scripts", folder);
const data = path.resolve(flags.data);
makeData(data);

const wanted = new RegExp(flags.only, "i");
const runs = Number(flags.runs);

function runJob(job) {
  job.prepare?.(data);
  const [ours, theirs] = compare(job, data, job.slow ? 1 : runs);
  return { job, ours, theirs, ratio: ours.seconds / theirs.seconds };
}

async function runGroup(name) {
  // Loaded only now, as they import what was just installed.
  if (name === "browser") return (await import("./browser/index.mjs")).browserTable(data, runs, wanted);
  if (name === "tasks") return (await import("./browser/tasks.mjs")).tasksTable(data, wanted);
  const probes = { bounds: BOUNDS, seek: SEEK }[name];
  if (probes) {
    const rows = Object.entries(probes).flatMap(([key, run]) => (wanted.test(key) ? run(data, runs) : []));
    return { heads: ["What", "Measured", "Bound"], rows };
  }
  if (!groups[name]) throw new Error(`There is no group ${name}`);
  const results = groups[name].filter((job) => wanted.test(job.name)).map(runJob);
  if (flags.write && name === "npm") writeChart(results);
  return { heads: JOB_HEADS, rows: results.map(jobRow) };
}

const machine = `${os.availableParallelism()} cores (${os.cpus()[0].model}), ${os.type()}, Node ${process.versions.node}`;
console.log(machine);
if (flags.write) writeSection("machine", `Measured on ${machine}.`);
for (const name of positionals.length ? positionals : everyGroup) {
  const table = await runGroup(name);
  console.log(`\n${name}\n${formatTable(table)}`);
  if (flags.write) writeSection(name, formatTable(withoutTargets(table)));
}
