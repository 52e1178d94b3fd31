// The group `browser`: ZIPs read and written in memory, in Chromium, against the fastest of the peers.
import { median } from "../measure.mjs";
import { OURS, PEERS } from "./contenders.mjs";
import { withChromium } from "./driver.mjs";

const JOBS = [
  { name: "Unzip small", action: "unzip", tree: "small", target: 0.8 },
  { name: "Unzip large", action: "unzip", tree: "large", target: 0.6 },
  { name: "Zip small", action: "zip", tree: "small", target: 0.7 },
  { name: "Zip large", action: "zip", tree: "large", target: 0.6 },
];

const HEADS = ["Job", "Bundle", "Against", "Ours", "Theirs", "Ratio", "Target", "Our longest task", "Theirs", "Size"];

/** A peer whose first run takes this many times as long as the best is not run again. */
const OUT_OF_THE_RACE = 1.5;

function summary([contender, samples]) {
  const middle = (key) => median(samples.map((sample) => sample[key]));
  return { ...contender, seconds: middle("seconds"), longestTaskMs: middle("longestTaskMs"), size: samples[0].size };
}

function rowOf(job, ours, theirs) {
  const ratio = (ours.seconds / theirs.seconds).toFixed(2);
  const growth = (ours.size / theirs.size - 1) * 100;
  return [
    job.name,
    ours.name,
    theirs.name,
    ...[ours, theirs].map(({ seconds }) => `${seconds.toFixed(2)} s`),
    `**${ratio}**`,
    `${job.target}${Number(ratio) > job.target ? ", missed" : ""}`,
    ...[ours, theirs].map(({ longestTaskMs }) => `${Math.round(longestTaskMs)} ms`),
    ours.size ? `${growth < 0 ? "" : "+"}${growth.toFixed(1)}%` : "",
  ];
}

async function compare(runInPage, job, runs) {
  const [ours, peers] = [Object.values(OURS), Object.values(PEERS)];
  const samples = new Map();
  for (const contender of [...ours, ...peers]) samples.set(contender, [await runInPage(contender, job)]);
  const firstTime = (peer) => samples.get(peer)[0].seconds;
  const best = Math.min(...peers.map(firstTime));
  for (const peer of peers) if (firstTime(peer) > best * OUT_OF_THE_RACE) samples.delete(peer);
  for (let run = 1; run < runs; run++) {
    for (const [contender, all] of samples) all.push(await runInPage(contender, job));
  }
  const results = [...samples].map(summary);
  const [fastest] = results.slice(ours.length).sort((a, b) => a.seconds - b.seconds);
  return results.slice(0, ours.length).map((result) => rowOf(job, result, fastest));
}

export function browserTable(data, runs, wanted) {
  return withChromium(data, async (runInPage) => {
    const rows = [];
    for (const job of JOBS) if (wanted.test(job.name)) rows.push(...(await compare(runInPage, job, runs)));
    return { heads: HEADS, rows };
  });
}
