// Starts Web Workers. spawn.node.ts does the same for Node's threads.
import { startTimer } from "../host-time";
import type { HostWorker, WorkerListener } from "./thread";

/** A browser that has too many workers holds further ones back, and does not say so. */
const MAX_START_MS = 5000;

/**
 * Gives a function that starts a worker on `source`. That throws where there is no `Worker`, as in a service worker, and
 * under Trusted Types. A Content Security Policy that allows no `blob:` worker leads to `onDeath`.
 */
export async function workerStarter(source: string): Promise<(listener: WorkerListener) => HostWorker> {
  const WebWorker = Worker;
  // Never revoked: there is one for each pool, and some browsers fetch it only after the constructor has returned.
  const address = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
  return ({ onMessage, onDeath }) => {
    const worker = new WebWorker(address);
    const stopWaiting = startTimer(() => onDeath(new Error("A worker did not start")), MAX_START_MS, true);
    worker.onmessage = ({ data }) => {
      stopWaiting();
      onMessage(data);
    };
    worker.onerror = worker.onmessageerror = (event: Event) => {
      // Or the page would get it as an uncaught error of its own.
      event.preventDefault();
      stopWaiting();
      onDeath(new Error((event as ErrorEvent).message ?? "A worker failed"));
    };
    return worker;
  };
}
