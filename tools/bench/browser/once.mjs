// Runs one job of the group `browser` for the contenders named, which is quicker while tuning.
// Usage: node tools/bench/browser/once.mjs unzip|zip small|large [CONTENDER...] [--runs N] [--check] [--profile FILE]
// A contender is a key of contenders.mjs, or the folder of another built checkout. FILE gets the main thread's profile.
import os from "node:os";
import path from "node:path";
import { parseArgs } from "node:util";
import { median } from "../measure.mjs";
import { OURS, PEERS } from "./contenders.mjs";
import { withChromium } from "./driver.mjs";

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    runs: { type: "string", default: "1" },
    data: { type: "string", default: path.join(os.tmpdir(), "holdall-bench-data") },
    check: { type: "boolean", default: false },
    profile: { type: "string" },
  },
});
const [action, tree, ...names] = positionals;
const contenders = (names.length ? names : ["whole"]).map((name) => ({
  ...(OURS[name] ?? PEERS[name] ?? { ...OURS.whole, checkout: name }),
  name,
  minify: !flags.profile,
  samples: [],
}));

await withChromium(flags.data, async (runInPage) => {
  for (let run = 0; run < Number(flags.runs); run++) {
    for (const contender of contenders) contender.samples.push(await runInPage(contender, { action, tree }, flags));
  }
});
for (const { name, samples } of contenders) {
  const times = samples.map(({ seconds }) => Math.round(seconds * 1000));
  const task = Math.round(median(samples.map(({ longestTaskMs }) => longestTaskMs)));
  const size = samples[0].size ? `, ${samples[0].size} bytes` : "";
  console.log(`${name}: ${median(times)} ms (${times.join(" ")}), longest task ${task} ms${size}`);
}
