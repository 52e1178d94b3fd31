// Measurements that are held against a bound rather than a peer's time. Each gives [what, measured, bound] rows.
import { compare, HOLDALL, measure, median, OUT, probe, shell, WORK } from "./measure.mjs";

const mb = (value) => `${Math.round(value)} MB`;

function startUp(data, runs) {
  shell(`echo text >${WORK}/tiny.txt && zip -qj ${WORK}/tiny.zip ${WORK}/tiny.txt && : >${WORK}/empty.js`);
  const [ours, bare] = compare(
    { commands: [`${HOLDALL} list ${WORK}/tiny.zip`, `node ${WORK}/empty.js`] },
    data,
    runs * 5,
  );
  return [
    [
      "Listing a tiny ZIP, beyond a bare `node` start",
      `${Math.round((ours.seconds - bare.seconds) * 1000)} ms`,
      "50 ms",
    ],
  ];
}

function eventLoop(data) {
  const jobs = [
    ...["small.tar.gz", "small.zip", "small.7z", "large.zip", "large.7z", "large.tar.bz2"].map(
      (name) => `extract ${name} ${OUT}`,
    ),
    ...["small.tar.gz", "small.zip", "large.zip", "large.tar.zst"].map(
      (name) => `create ${OUT}/${name} ${name.split(".")[0]}`,
    ),
  ];
  const held = (job) => Number(shell(`rm -rf ${OUT}; mkdir ${OUT}; ${probe("event-loop")} ${job}`, data));
  return [
    [
      `Longest hold of the event loop, over ${jobs.length} jobs`,
      `${Math.round(Math.max(...jobs.map(held)))} ms`,
      "50 ms",
    ],
  ];
}

function inMemory() {
  return Object.entries({ tar: "modern-tar", zip: "fflate" }).map(([format, other]) => {
    const [ours, theirs] = JSON.parse(shell(`${probe("in-memory")} ${format}`));
    return [
      `Ten-entry ${format} round trip in memory, over ${other}'s`,
      `${(ours / theirs).toFixed(2)} (${Math.round(ours)} µs)`,
      "",
    ];
  });
}

function hugeEntry(data) {
  return ["tar.gz", "zip"].map((format) => {
    const peaks = ["write", "read"].map(
      (action) => measure(`${probe("huge-entry")} ${action} ${WORK}/huge.${format} ${5 * 2 ** 30}`, data).peakMb,
    );
    shell(`rm ${WORK}/huge.${format}`);
    return [`A 5 GiB entry into and out of a .${format}`, peaks.map(mb).join(", "), "150 MB"];
  });
}

function millionEntries(data) {
  const archive = `${WORK}/million.zip`;
  shell(`${probe("many-entries")} ${archive} 1000000`);
  const [ours, unzip] = compare({ commands: [`${HOLDALL} list ${archive}`, `unzip -l ${archive}`] }, data, 1);
  shell(`rm ${archive}`);
  return [
    [
      "Listing a ZIP of a million entries, over `unzip -l`",
      `${(ours.seconds / unzip.seconds).toFixed(2)}, ${mb(ours.peakMb)}`,
      "3, 600 MB",
    ],
  ];
}

function growth(data) {
  const seconds = (archive, runs) =>
    median(Array.from({ length: runs }, () => measure(`${HOLDALL} extract ${archive} -o ${OUT}`, data).seconds));
  return ["small.zip", "small.tar.gz", "large.tar.gz"].map((name) => {
    const [tree, tenfold] = [name.split(".")[0], `${WORK}/tenfold-${name}`];
    shell(`mkdir ${WORK}/ten && for n in 0 1 2 3 4 5 6 7 8 9; do ln -s "$PWD/${tree}" ${WORK}/ten/$n; done`, data);
    shell(`${HOLDALL} create ${tenfold} . -C ${WORK}/ten --follow-links --level 1 && rm -r ${WORK}/ten`);
    const ratio = seconds(tenfold, 1) / seconds(name, 3);
    shell(`rm ${tenfold}`);
    return [`Extracting ten times the content of ${name}, over once`, ratio.toFixed(1), "12"];
  });
}

export const BOUNDS = { startUp, eventLoop, inMemory, hugeEntry, millionEntries, growth };
