// The group `tasks`: how long one task holds a page's main thread, by Chromium's own trace.
import { withChromium } from "./driver.mjs";

const BOUND_MS = 50;

/** The slow encoders get only so much of each large file. */
const cut = 5_000_000;

const ARCHIVES = [
  { format: "zip" },
  { format: "zip", password: "secret" },
  { format: "7z", level: 1 },
  { format: "7z", cut },
  { format: "7z", level: 9, cut },
  { format: "tar.gz" },
  { format: "tar.xz", level: 1 },
  { format: "tar.xz", cut },
  { format: "tar.bz2", cut },
  { format: "tar.zst" },
  { format: "tar.zst", level: 19, cut },
];

const PAGES = [
  { name: "allowed", page: "tasks", splitting: true },
  { name: "refused", page: "tasks", splitting: true, policy: "worker-src 'none'" },
];

/** The longest task between two marks, by the clock and by the time that it had a core, in milliseconds. */
function longestTask(events, name) {
  const [start, end] = ["start", "end"].map((edge) => events.find((event) => event.name === `${name} ${edge}`));
  const isOnMainThread = ({ pid, tid }) => pid === start.pid && tid === start.tid;
  const tasks = events.filter(
    (event) =>
      event.name === "RunTask" && isOnMainThread(event) && event.ts + event.dur > start.ts && event.ts < end.ts,
  );
  return ["dur", "tdur"].map((key) =>
    Math.round(tasks.reduce((most, task) => Math.max(most, task[key] ?? 0), 0) / 1000),
  );
}

export function tasksTable(data, wanted) {
  return withChromium(data, async (runInPage) => {
    const rows = [];
    for (const { cut, ...options } of ARCHIVES) {
      const name = [options.format, options.level && `level ${options.level}`, options.password && "AES"]
        .filter(Boolean)
        .join(", ");
      for (const page of PAGES.filter((one) => wanted.test(`${name} ${one.name}`))) {
        const events = await runInPage(page, { options, cut }, { trace: true });
        const longest = [longestTask(events, "write"), longestTask(events, "read")];
        const missed = longest.some(([ms]) => ms > BOUND_MS);
        const cells = longest.map(([ms, busy]) => `${ms} ms (${busy} on a core)`);
        rows.push([name, page.name, ...cells, `${BOUND_MS} ms${missed ? ", missed" : ""}`]);
      }
    }
    return { heads: ["Archive", "Workers", "Longest task, writing", "Reading", "Bound"], rows };
  });
}
