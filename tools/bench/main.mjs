// Usage: pnpm bench [npm|native|codecs|bounds ...] [--only REGEXP] [--runs N] [--data DIR] [--rar FILE] [--write]
// It measures the built command, so build first. --write puts the tables and the chart into docs/.
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { BOUNDS } from "./bounds.mjs";
import { makeData } from "./data.mjs";
import { jobGroups } from "./jobs.mjs";
import { compare, shell } from "./measure.mjs";
import { JOB_HEADS, jobRow, table, writeChart, writeSection } from "./report.mjs";

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    only: { type: "string", default: "" },
    runs: { type: "string", default: "9" },
    data: { type: "string", default: path.join(os.tmpdir(), "holdall-bench-data") },
    rar: { type: "string" },
    write: { type: "boolean", default: false },
  },
});
if (flags.write && flags.only) throw new Error("--write replaces whole tables, so it cannot go with --only");

const folder = fileURLToPath(new URL(".", import.meta.url));
if (!fs.existsSync(`${folder}/node_modules`)) shell("npm ci --ignore-scripts", folder);
const data = path.resolve(flags.data);
makeData(data);

const wanted = new RegExp(flags.only, "i");
const runs = Number(flags.runs);
const groups = jobGroups(flags.rar && path.resolve(flags.rar));

function runJob(job) {
  job.prepare?.(data);
  const [ours, theirs] = compare(job, data, job.slow ? 1 : runs);
  return { job, ours, theirs, ratio: ours.seconds / theirs.seconds };
}

function runGroup(name) {
  if (name === "bounds") {
    const rows = Object.entries(BOUNDS).flatMap(([key, run]) => (wanted.test(key) ? run(data, runs) : []));
    return table(["What", "Measured", "Bound"], rows);
  }
  if (!groups[name]) throw new Error(`There is no group ${name}`);
  const results = groups[name].filter((job) => wanted.test(job.name)).map(runJob);
  if (flags.write && name === "npm") writeChart(results);
  return table(JOB_HEADS, results.map(jobRow));
}

const machine = `${os.availableParallelism()} cores (${os.cpus()[0].model}), ${os.type()}, Node ${process.versions.node}`;
console.log(machine);
if (flags.write) writeSection("machine", `Measured on ${machine}.`);
for (const name of positionals.length ? positionals : [...Object.keys(groups), "bounds"]) {
  const text = runGroup(name);
  console.log(`\n${name}\n${text}`);
  if (flags.write) writeSection(name, text);
}
