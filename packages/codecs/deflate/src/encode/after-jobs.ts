import { startTimer } from "@holdall/core/kit";

/** Calls `callback` as soon as no promise job is left, when every caller that is not waiting has added its block. */
export function afterJobs(callback: () => void): void {
  if (typeof MessageChannel !== "function") return void startTimer(callback, 0);
  // Browsers delay nested and background timers, but not messages.
  const { port1, port2 } = new MessageChannel();
  port1.onmessage = () => {
    port1.close();
    callback();
  };
  port2.postMessage(0);
}
