const SLICE_MS = 8;

let sliceStart = 0;
let pause: Promise<void> | undefined;

function nextTurn(resume: () => void): void {
  const { setImmediate } = globalThis as { setImmediate?: (callback: () => void) => unknown };
  if (setImmediate) setImmediate(resume);
  else {
    // Browsers delay nested and background timers, but not messages.
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      resume();
    };
    port2.postMessage(0);
  }
}

/** Await this in long loops: every few milliseconds it lets the event loop take a turn. */
export function breathe(): Promise<void> | undefined {
  if (performance.now() - sliceStart < SLICE_MS) return undefined;
  pause ??= new Promise((resolve) =>
    nextTurn(() => {
      pause = undefined;
      sliceStart = performance.now();
      resolve();
    }),
  );
  return pause;
}
