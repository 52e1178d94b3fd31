import { startTimer } from "../host-time";
import { workerStarter } from "./spawn";
import type { HostWorker, Thread, ThreadPool, WorkerListener } from "./thread";

/** An idle thread keeps its memory for the next block, but not for long. */
const IDLE_MS = 250;

type StartWorker = (listener: WorkerListener) => HostWorker;

class PooledThread<Request, Answer> implements Thread<Request, Answer> {
  readonly #worker: HostWorker;
  readonly #idle: Set<PooledThread<Request, Answer>>;
  readonly #onDeath: () => void;
  readonly #waiting: { resolve(answer: Answer): void; reject(error: unknown): void }[] = [];
  #death: { error: unknown } | undefined;
  #stopIdleTimer: (() => void) | undefined;

  constructor(start: StartWorker, idle: Set<PooledThread<Request, Answer>>, onDeath: () => void) {
    this.#idle = idle;
    this.#onDeath = onDeath;
    this.#worker = start({
      onMessage: (answer) => {
        this.#waiting.shift()?.resolve(answer as Answer);
        if (!this.#waiting.length) this.#worker.unref?.();
      },
      onDeath: (error) => this.#die(error),
    });
  }

  #die(error: unknown): void {
    if (this.#death) return;
    this.#death = { error };
    this.#idle.delete(this);
    this.#onDeath();
    for (const { reject } of this.#waiting.splice(0)) reject(error);
    void this.#worker.terminate();
  }

  nextMessage(): Promise<Answer> {
    if (this.#death) return Promise.reject(this.#death.error);
    this.#worker.ref?.();
    return new Promise((resolve, reject) => this.#waiting.push({ resolve, reject }));
  }

  async ask(request: Request, transfer: ArrayBuffer[] = []): Promise<Answer> {
    this.#worker.postMessage(request, transfer);
    return this.nextMessage();
  }

  wake(): this {
    this.#stopIdleTimer?.();
    this.#idle.delete(this);
    return this;
  }

  release(): void {
    const retire = () => this.#die(new Error("A worker thread was retired"));
    if (this.#waiting.length || this.#death) retire();
    else {
      this.#idle.add(this);
      this.#stopIdleTimer = startTimer(retire, IDLE_MS, true);
    }
  }
}

/**
 * Makes a pool of worker threads that run `source`, a script that posts one message when it is ready. Node runs it as
 * CommonJS, and a browser as a classic Web Worker. Where it cannot start, `take` always gives `undefined`.
 */
export function createThreadPool<Request, Answer>(source: string): ThreadPool<Request, Answer> {
  const idle = new Set<PooledThread<Request, Answer>>();
  let start: StartWorker | undefined;
  let count = 0;
  let unavailable = false;
  return {
    async take(most) {
      for (const thread of idle) return thread.wake();
      // The count is for the whole process: under load, further work runs on the main thread.
      if (unavailable || count >= most) return undefined;
      count++;
      try {
        // When a process first transfers a buffer, V8 discards all optimised code that uses typed arrays. Doing that
        // now, before much has been optimised, is cheapest.
        globalThis.structuredClone?.(0, { transfer: [new ArrayBuffer(0)] });
        start ??= await workerStarter(source);
        const thread = new PooledThread(start, idle, () => count--);
        await thread.nextMessage();
        return thread;
      } catch {
        unavailable = true;
        return undefined;
      }
    },
  };
}
