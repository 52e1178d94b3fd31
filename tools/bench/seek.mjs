// Seeking in compressed tars. Each measurement gives [what, measured, bound] rows.
import fs from "node:fs";
import { HOLDALL, measure, median, probe, shell, WORK } from "./measure.mjs";

const ARCHIVES = ["small.tar.gz", "large.tar.gz"];
const percent = (part, whole) => `${((100 * part) / whole).toFixed(2)}%`;
const kb = (bytes) => `${Math.round(bytes / 1000)} kB`;

function indexOf(archive, data) {
  const index = `${WORK}/${archive}.index`;
  if (!fs.existsSync(index)) shell(`${HOLDALL} index ${archive} -o ${index}`, data);
  return index;
}

/** Each time is taken in a new process, so that all start as cold. */
function backwards(data, runs) {
  return ARCHIVES.flatMap((archive) => {
    const time = (job) => JSON.parse(shell(`${probe("seek")} ${job} ${archive}`, data));
    const samples = Array.from({ length: runs }, () => ({ ...time("pass"), ...time("backwards") }));
    const over = (part) => median(samples.map((one) => part(one) / one.pass)).toFixed(2);
    const which = archive.startsWith("small") ? "100 files spread over" : "All files of";
    return [
      [`${which} ${archive} in reverse, over one full pass`, over(({ reads }) => reads), "3"],
      ["The same, with the pass that lists them", over(({ listing, reads }) => listing + reads), "3"],
    ];
  });
}

function overHttp(data) {
  const [archive] = ARCHIVES;
  const { bytes, requests } = JSON.parse(shell(`${probe("seek")} http ${archive} ${indexOf(archive, data)}`, data));
  const share = percent(bytes, fs.statSync(`${data}/${archive}`).size);
  return [[`The last file of ${archive} over HTTP, of the archive's bytes`, `${share} (${requests} requests)`, "10%"]];
}

function indexSize(data) {
  return ARCHIVES.map((archive) => {
    const { size } = fs.statSync(indexOf(archive, data));
    const share = percent(size, fs.statSync(`${data}/${archive.replace(".gz", "")}`).size);
    return [
      `The index of ${archive}, of the tar's size`,
      `${share} (${kb(size)})`,
      archive.startsWith("large") ? "1%" : "",
    ];
  });
}

function memory(data) {
  const [once, tenfold] = ["large.tar.gz", `${WORK}/tenfold.tar.gz`];
  shell(`mkdir ${WORK}/ten && for n in 0 1 2 3 4 5 6 7 8 9; do ln -s "$PWD/large" ${WORK}/ten/$n; done`, data);
  shell(`${HOLDALL} create ${tenfold} . -C ${WORK}/ten --follow-links --level 1 && rm -r ${WORK}/ten`);
  const row = (what, commandFor) => {
    const peaks = [once, tenfold].map((archive) => `${Math.round(measure(commandFor(archive), data).peakMb)} MB`);
    return [`Memory to ${what} large.tar.gz, and ten times it`, peaks.join(", "), ""];
  };
  const rows = [
    row("list and read in reverse", (archive) => `${probe("seek")} backwards ${archive}`),
    row("index", (archive) => `${HOLDALL} index ${archive} -o ${WORK}/memory.index`),
  ];
  fs.rmSync(tenfold);
  return rows;
}

export const SEEK = { backwards, overHttp, indexSize, memory };
