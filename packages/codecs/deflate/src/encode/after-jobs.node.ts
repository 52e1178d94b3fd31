/** See after-jobs.ts. A tick that is queued from a promise job runs after all promise jobs. */
export function afterJobs(callback: () => void): void {
  // Jest's fake timers hold back `process.nextTick`. Their clock keeps the real one.
  const { clock } = process.nextTick as { clock?: { _nextTick?: typeof process.nextTick } };
  (clock?._nextTick ?? process.nextTick)(callback);
}
