import type { HostWorker, WorkerListener } from "./thread";

/** Buffers are freed when the young generation is collected, so a small one keeps memory down. */
const RESOURCE_LIMITS = { maxYoungGenerationSizeMb: 3 };

/** See spawn.ts. */
export async function workerStarter(source: string): Promise<(listener: WorkerListener) => HostWorker> {
  const { Worker } = await import("node:worker_threads");
  return ({ onMessage, onDeath }) =>
    new Worker(source, { eval: true, execArgv: [], env: {}, resourceLimits: RESOURCE_LIMITS })
      .on("message", onMessage)
      .on("error", onDeath)
      .on("exit", () => onDeath(new Error("A worker thread stopped")));
}
