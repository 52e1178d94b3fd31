import { clockMs, nextTurn } from "../host-time";

const SLICE_MS = 8;

let sliceStart = 0;
/** The callers that have paused, the first to go on first. While there is one, a call of `wake` is due or under way. */
const paused: (() => void)[] = [];

function hasTimeLeft(): boolean {
  return Math.abs(clockMs() - sliceStart) < SLICE_MS;
}

/** Lets callers go on one by one while the slice lasts. Together, a hundred would each take a step in the same task. */
async function wake(): Promise<void> {
  sliceStart = clockMs();
  do {
    paused[0]();
    await undefined;
    paused.shift();
  } while (paused.length && hasTimeLeft());
  if (paused.length) nextTurn(wake);
}

/**
 * Await this in long loops, so that timers and I/O are not starved. Every 8 ms it returns a promise that resolves after
 * a turn of the event loop; in between it returns `undefined`.
 */
export function breathe(): Promise<void> | undefined {
  return hasTimeLeft() ? undefined : pause();
}

/** Resolves once the callers that `breathe` has paused have gone on. `undefined` if there are none. */
export function afterPaused(): Promise<void> | undefined {
  return paused.length ? pause() : undefined;
}

function pause(): Promise<void> {
  return new Promise((resolve) => paused.push(resolve) === 1 && nextTurn(wake));
}
