// Watches a worker from outside, where a loop in it cannot stop the watching.
import { Worker } from "node:worker_threads";
import { Board } from "./board.mjs";

const POLL_MS = 200;
/** A case that waits for ever uses no CPU. Polls are counted, not time, so that a paused process is no hang. */
const MAX_IDLE_POLLS = 600;
const MAX_RESIDENT = 1.5 * 2 ** 30;
const MAX_HEAP_MB = 512;

export function cpuSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** Runs a worker until it is done, or until a finding that it cannot outlive, and then gives false. */
function watch(job, board, onFinding) {
  const { hangSeconds = 5 } = job;
  const worker = new Worker(new URL("worker.mjs", import.meta.url), {
    workerData: { ...job, memory: board.memory },
    resourceLimits: { maxOldGenerationSizeMb: MAX_HEAP_MB },
  });
  const countAtStart = board.count;
  let last = { count: countAtStart, cpu: cpuSeconds(), polls: 0 };
  let isDone = false;
  let fatal;
  const stop = (problem, error) => {
    fatal ??= { problem, error };
    worker.terminate();
  };
  const poll = setInterval(() => {
    if (board.count !== last.count) last = { count: board.count, cpu: cpuSeconds(), polls: 0 };
    const allowance = last.count === countAtStart ? 60 : hangSeconds;
    if (cpuSeconds() - last.cpu > allowance || ++last.polls > MAX_IDLE_POLLS) stop("A hang");
    else if (process.memoryUsage.rss() > MAX_RESIDENT) stop("Memory far beyond the limits");
  }, POLL_MS);
  worker.on("error", (error) => stop(`An uncaught error: ${error}`, error));
  worker.on("message", ({ finding, done }) => {
    if (finding) onFinding(finding);
    isDone ||= done;
    if (done) worker.terminate();
  });
  return new Promise((resolve, reject) => {
    worker.on("exit", () => {
      clearInterval(poll);
      if (isDone) return resolve(true);
      const { problem, error } = fatal ?? { problem: "A promise that never settles" };
      if (board.count === countAtStart) return reject(error ?? new Error(`${problem}, before the first case`));
      onFinding({ problem, detail: error?.stack, ...board.read() });
      resolve(false);
    });
  });
}

/** Fuzzes `job.target` for `job.seconds` of CPU time or `job.cases` cases. The same `job.seed` gives the same cases. */
export async function fuzz(job, onFinding) {
  const board = new Board();
  const start = cpuSeconds();
  const { seconds = Infinity, cases = Infinity } = job;
  for (let seed = job.seed; ; seed += 1_000_003) {
    const isDone = await watch({ ...job, seed, seconds: start + seconds - cpuSeconds() }, board, onFinding);
    if (isDone || board.count >= cases || cpuSeconds() >= start + seconds) break;
  }
  return { cases: board.count, outcomes: board.outcomes, seconds: cpuSeconds() - start };
}

/** Runs a saved finding again, and gives the findings that it still causes. */
export async function replay(job, { seed, call, inputs }) {
  const findings = [];
  await watch({ ...job, saved: { seed, call, inputs } }, new Board(), (finding) => findings.push(finding));
  return findings;
}
