// Time that goes on under a test runner's fake timers. host-time.node.ts answers for Node.
import { unfaked } from "./host-fakes";

/** A reading in milliseconds, to compare with an earlier one. Fake timers do not stop it. It may jump. */
export function clockMs(): number {
  return unfaked(Date, "Date").now();
}

/**
 * Calls `callback` after `ms` milliseconds of real time, under fake timers too. Returns a function that cancels this.
 * A timer that `isBackground` does not keep a Node process alive.
 */
export function startTimer(callback: () => void, ms: number, isBackground = false): () => void {
  const timer = unfaked(setTimeout, "setTimeout")(callback, ms);
  if (isBackground) timer.unref?.();
  return () => unfaked(clearTimeout, "clearTimeout")(timer);
}

/** Chromium takes 0.25 ms to make a channel. Only a page keeps one, as elsewhere it might hold the process open. */
let spareChannel: MessageChannel | undefined;

/** Calls `resume` after a turn of the event loop. */
export function nextTurn(resume: () => void): void {
  if (typeof MessageChannel === "function") {
    // Browsers delay nested and background timers, but not messages.
    const channel = spareChannel ?? new MessageChannel();
    spareChannel = undefined;
    channel.port1.onmessage = () => {
      channel.port1.onmessage = null;
      if (typeof document === "undefined") channel.port1.close();
      else spareChannel = channel;
      resume();
    };
    channel.port2.postMessage(0);
  } else startTimer(resume, 0);
}
