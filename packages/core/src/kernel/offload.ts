import { HoldallError, invalidUse } from "../errors";
import workerSource from "../generated/kernel.worker";
import type { Engine, WorkerRequest } from "./engine";
import type { Turn } from "./machine";
import type { ThreadPool } from "./thread";
import { createThreadPool } from "./threads";

let pool: ThreadPool<WorkerRequest, Turn> | undefined;

/** Without this, the host's fault would be taken for damage to the data. */
function blameThread(cause: unknown): never {
  throw new HoldallError("UNSUPPORTED", `A worker thread failed; concurrency: 1 needs none (${cause})`, { cause });
}

/** Starts a kernel on a worker thread, or gives `undefined` where none is to be had. */
export async function startOnThread(
  name: string,
  module: WebAssembly.Module,
  args: readonly number[],
  concurrency: number,
): Promise<Engine | undefined> {
  pool ??= createThreadPool(workerSource);
  const thread = await pool.take(concurrency);
  if (!thread) return undefined;
  let first: Turn | undefined;
  try {
    first = await thread.ask({ type: "begin", name, module, args });
  } catch {
    // Some runtimes have workers but cannot pass them a compiled module.
    thread.release();
    return undefined;
  }
  let isReleased = false;
  return {
    async turn(input, isLast = false) {
      // The thread was reclaimed with its lease, and may be running another stream by now.
      if (isReleased) throw invalidUse("The stream has been closed");
      // Posting a view would copy the whole buffer behind it.
      const copy = input && new Uint8Array(input);
      const turn = first ?? thread.ask({ type: "turn", input: copy, isLast }, copy && [copy.buffer]).catch(blameThread);
      first = undefined;
      return turn;
    },
    release() {
      if (!isReleased) thread.release();
      isReleased = true;
    },
  };
}
