import type { Worker } from "node:worker_threads";
import workerSource from "../generated/kernel.worker";
import type { Engine, WorkerRequest } from "./engine";
import type { Turn } from "./machine";

/** An idle thread keeps its kernel's memory for the next block, but not for long. */
const IDLE_MS = 250;

const idle: Thread[] = [];
let threadCount = 0;
let unavailable = false;

/** A worker that holds the process open only while an answer is awaited. */
class Thread {
  readonly #worker: Worker;
  #waiting: { resolve(answer: Turn): void; reject(error: unknown): void } | undefined;
  #death: { error: unknown } | undefined;
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(worker: Worker) {
    this.#worker = worker;
    threadCount++;
    worker.on("message", (answer: Turn) => {
      worker.unref();
      this.#waiting?.resolve(answer);
      this.#waiting = undefined;
    });
    worker.on("error", (error) => this.#die(error));
    worker.on("exit", () => this.#die(new Error("A worker thread stopped")));
  }

  #die(error: unknown): void {
    if (this.#death) return;
    this.#death = { error };
    threadCount--;
    if (idle.includes(this)) idle.splice(idle.indexOf(this), 1);
    this.#waiting?.reject(error);
    void this.#worker.terminate();
  }

  send(request: WorkerRequest, transfer: ArrayBuffer[] = []): void {
    clearTimeout(this.#idleTimer);
    this.#worker.postMessage(request, transfer);
  }

  answer(): Promise<Turn> {
    if (this.#death) return Promise.reject(this.#death.error);
    this.#worker.ref();
    return new Promise((resolve, reject) => {
      this.#waiting = { resolve, reject };
    });
  }

  release(): void {
    const retire = () => this.#die(new Error("A worker thread was retired"));
    if (this.#waiting || this.#death) retire();
    else {
      idle.push(this);
      this.#idleTimer = setTimeout(retire, IDLE_MS).unref();
    }
  }
}

async function spawn(concurrency: number): Promise<Thread | undefined> {
  try {
    const { Worker } = await import("node:worker_threads");
    // The count is for the whole process: under load, further streams run on the main thread.
    if (threadCount >= concurrency) return undefined;
    const thread = new Thread(new Worker(workerSource, { eval: true, execArgv: [], env: {} }));
    await thread.answer();
    return thread;
  } catch {
    unavailable = true;
    return undefined;
  }
}

export async function startOnThread(
  name: string,
  module: WebAssembly.Module,
  args: readonly number[],
  concurrency: number,
): Promise<Engine | undefined> {
  const thread = idle.pop() ?? (unavailable ? undefined : await spawn(concurrency));
  if (!thread) return undefined;
  try {
    thread.send({ type: "begin", name, module, args });
  } catch {
    // Some runtimes have workers but cannot pass them a compiled module.
    unavailable = true;
    thread.release();
    return undefined;
  }
  return {
    turn(input, isLast = false) {
      // Posting a view would copy the whole buffer behind it.
      const copy = input && new Uint8Array(input);
      thread.send({ type: "turn", input: copy, isLast }, copy && [copy.buffer]);
      return thread.answer();
    },
    release: () => thread.release(),
  };
}
