import { startTimer } from "../host-time";

/** workerd's clock stands still while code runs, so calls are counted instead of time. */
const CALLS_PER_SLICE = 128;

let calls = 0;

/** See breathe.ts. Each caller gets a promise of its own, as one request must not wait for another's. */
export function breathe(): Promise<void> | undefined {
  calls = (calls + 1) % CALLS_PER_SLICE;
  return calls ? undefined : new Promise((resolve) => startTimer(resolve, 0));
}

/** See breathe.ts. No list of paused callers is kept here, so this is an ordinary `breathe`. */
export const afterPaused: typeof breathe = breathe;
