import { createHash, randomInt } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { parseArgs } from "node:util";
import { bundleLibrary } from "./bundle.mjs";
import { fuzz, replay } from "./supervise.mjs";
import { TARGETS } from "./targets.mjs";

const USAGE = `Usage: pnpm fuzz [TARGET...] [--seconds N | --cases N] [--seed N] [--out DIR]
       pnpm fuzz --replay FILE...
Targets: ${Object.keys(TARGETS).join(" ")}`;

function misuse(message) {
  console.error(`${message}\n${USAGE}`);
  process.exit(2);
}

function parseCommand() {
  const text = { type: "string" };
  const options = { seconds: text, cases: text, seed: text, out: text, replay: { type: "boolean" } };
  try {
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    return misuse(error.message);
  }
}

function wholeNumber(name, fallback) {
  if (values[name] === undefined) return fallback;
  return /^\d+$/.test(values[name]) ? Number(values[name]) : misuse(`--${name} takes a whole number`);
}

async function replayFiles(libraryUrl) {
  for (const file of positionals) {
    const findings = await replay({ libraryUrl }, JSON.parse(fs.readFileSync(file, "utf8")));
    console.log(`${file}: ${findings.length ? "FAILS" : "passes"}`);
    for (const { problem, detail = "" } of findings) console.log(`${problem}\n${detail}`);
    if (findings.length) process.exitCode = 1;
  }
}

/** Findings that differ only in numbers share a file, which keeps the first. */
function save(target, finding) {
  const kind = `${finding.problem} ${finding.call.codec} ${finding.detail?.match(/at (\S+)/)?.[1]}`;
  const hash = createHash("sha256")
    .update(kind.replace(/\b\d[\d.e+]*/g, ""))
    .digest("hex");
  const folder = values.out ?? path.join(os.tmpdir(), "holdall-findings");
  const file = path.join(folder, `${target}-${hash.slice(0, 8)}.json`);
  fs.mkdirSync(folder, { recursive: true });
  if (!saved.has(file)) {
    fs.writeFileSync(file, `${JSON.stringify(finding)}\n`);
    console.log(`  ${finding.problem} (from ${finding.seed}): ${file}`);
  }
  saved.add(file);
}

async function fuzzTargets(libraryUrl) {
  for (const target of positionals.length ? positionals : Object.keys(TARGETS)) {
    let findings = 0;
    const run = await fuzz({ libraryUrl, target, seed, seconds, cases }, (finding) => {
      findings++;
      save(target, finding);
    });
    const counts = `${run.cases} cases, ${run.outcomes} outcomes, ${findings} findings`;
    console.log(`${target}: seed ${seed}, ${run.seconds.toFixed(1)} s of CPU, ${counts}`);
    if (findings) process.exitCode = 1;
  }
}

const { values, positionals } = parseCommand();
const seed = wholeNumber("seed", randomInt(2 ** 30));
const cases = wholeNumber("cases");
const seconds = wholeNumber("seconds", cases === undefined ? 20 : undefined);
const saved = new Set();
const unknown = values.replay ? undefined : positionals.find((name) => !Object.hasOwn(TARGETS, name));
if (unknown) misuse(`There is no target called ${unknown}`);
if (values.replay && !positionals.length) misuse("Name the findings to replay");

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), "holdall-fuzz-"));
process.on("exit", () => fs.rmSync(scratch, { recursive: true, force: true }));
process.on("SIGINT", () => process.exit(130));
await (values.replay ? replayFiles : fuzzTargets)(await bundleLibrary(scratch));
