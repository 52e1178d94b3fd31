// Stands in for src/extract/threads/workload.ts, so that a few files are work enough for several threads.
export const FILE_WORK = 10_000;
export const MIN_WORK = 0;
export const WORKER_WORK = 10_000;
export const BATCH_WORK = 25_000;
export const QUEUED_WORK = 50_000;
export const LONG_WORK = 1_000_000;
export const ENTRIES_AHEAD = 4;
