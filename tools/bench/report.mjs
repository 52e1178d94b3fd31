import fs from "node:fs";

const DOCS = new URL("../../docs/", import.meta.url);

/** Targets are for those who work on Holdall: the console shows these columns, and the manual does not. */
const TARGET_HEADS = ["Target", "Bound"];

export function formatTable({ heads, rows }) {
  return [heads, heads.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

export function withoutTargets({ heads, rows }) {
  const keep = (cells) => cells.filter((_, at) => !TARGET_HEADS.includes(heads[at]));
  return { heads: keep(heads), rows: rows.map(keep) };
}

export const JOB_HEADS = ["Job", "Against", "Ours", "Theirs", "Ratio", "Target", "Our memory", "Their memory", "Size"];

export function jobRow({ job, ours, theirs, ratio }) {
  const missed = job.target && Number(ratio.toFixed(2)) > job.target;
  const growth = (ours.size / theirs.size - 1) * 100;
  return [
    job.name,
    job.against,
    `${ours.seconds.toFixed(2)} s`,
    `${theirs.seconds.toFixed(2)} s`,
    `**${ratio.toFixed(2)}**`,
    `${job.target ?? ""}${missed ? ", missed" : ""}`,
    `${Math.round(ours.peakMb)} MB`,
    `${Math.round(theirs.peakMb)} MB`,
    ours.size ? `${growth < 0 ? "" : "+"}${growth.toFixed(1)}%` : "",
  ];
}

/** Replaces what stands between `<!-- NAME -->` and `<!-- /NAME -->` in the performance page. */
export function writeSection(name, text) {
  const page = new URL("performance.md", DOCS);
  const section = new RegExp(`(<!-- ${name} -->\n)[^]*?(<!-- /${name} -->)`);
  fs.writeFileSync(
    page,
    fs.readFileSync(page, "utf8").replace(section, (_, start, end) => `${start}${text}\n${end}`),
  );
}

export function writeChart(results) {
  const [left, top, rowHeight] = [150, 50, 26];
  const unit = 380 / Math.max(1, ...results.map(({ ratio }) => ratio));
  const bottom = top + results.length * rowHeight;
  const rows = results.map(({ job, ratio }, at) => {
    const y = top + at * rowHeight;
    return [
      `<text x="${left - 10}" y="${y + 16}" text-anchor="end">${job.name}</text>`,
      `<rect x="${left}" y="${y + 2}" width="${unit.toFixed(0)}" height="19" fill="#e3e6ea"/>`,
      `<rect x="${left}" y="${y + 2}" width="${(ratio * unit).toFixed(0)}" height="19" fill="${ratio > 1 ? "#b4451f" : "#1f6feb"}"/>`,
      `<text x="${left + 6}" y="${y + 16}" fill="#fff" font-weight="bold">${ratio.toFixed(2)}</text>`,
      `<text x="${left + 390}" y="${y + 16}" fill="#57606a">${job.against}</text>`,
    ].join("");
  });
  const title = "Holdall's time as a share of each npm peer's (shorter is better)";
  const svg = [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 740 ${bottom + 16}" font-family="sans-serif" font-size="13" role="img">`,
    `<title>${title}</title><rect width="100%" height="100%" fill="#fff"/>`,
    `<text x="370" y="28" text-anchor="middle" font-size="15" font-weight="bold">${title}</text>`,
    ...rows,
    "</svg>\n",
  ];
  fs.writeFileSync(new URL("performance.svg", DOCS), svg.join("\n"));
}
