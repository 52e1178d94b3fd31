// Spreads small streams over threads. One alone is not worth a message, so calls that overlap go in batches.
import type { Thread, ThreadPool } from "@holdall/core/kernel";
import { breathe } from "@holdall/core/kit";
import workerSource from "../generated/batch.worker";
import { type Batch, deflateWhole, inflateWhole, joined, parted } from "./whole";

type Answer = Pick<Batch, "bytes" | "lengths">;

interface Task {
  readonly input: Uint8Array;
  readonly setting: number;
  resolve(output: Uint8Array): void;
  reject(error: unknown): void;
}

interface Helper {
  readonly thread: Thread<Batch, Answer>;
  batches: number;
}

const [MIN_TASKS, MAX_TASKS, MAX_BYTES] = [8, 64, 192 * 1024];
/** Enough to keep a thread busy between two turns of the event loop. Beyond it, this thread takes its share. */
const BATCHES_PER_THREAD = 4;
/** Starting a thread costs about as much as this many batches. */
const BATCHES_BEFORE_THREAD = 6;
const IDLE_MS = 100;

let pool: Promise<ThreadPool<Batch, Answer>> | undefined;
let helpers: Helper[] = [];
let unshared = 0;
let idleTimer: NodeJS.Timeout | undefined;

function dismissIdle(): void {
  unshared = 0;
  for (const { thread, batches } of helpers) if (!batches) thread.release();
  helpers = helpers.filter(({ batches }) => batches);
  if (helpers.length) idleTimer?.refresh();
}

async function recruit(most: number): Promise<void> {
  pool ??= import("@holdall/core/kernel").then(({ createThreadPool }) => createThreadPool(workerSource));
  const thread = await (await pool).take(most);
  if (thread) helpers.push({ thread, batches: 0 });
  idleTimer?.refresh();
}

function freeHelper(concurrency: number): Helper | undefined {
  idleTimer ??= setTimeout(dismissIdle, IDLE_MS).unref();
  idleTimer.refresh();
  const helper = helpers.find(({ batches }, at) => at < concurrency - 1 && batches < BATCHES_PER_THREAD);
  if (!helper && ++unshared % BATCHES_BEFORE_THREAD === 0) recruit(concurrency - 1).catch(() => {});
  return helper;
}

class Queue {
  readonly #inflates: boolean;
  #tasks: Task[] = [];
  #bytes = 0;
  #concurrency = 1;
  #scheduled = false;

  constructor(inflates: boolean) {
    this.#inflates = inflates;
  }

  add(input: Uint8Array, setting: number, concurrency: number): Promise<Uint8Array> {
    return new Promise((resolve, reject) => {
      this.#tasks.push({ input, setting, resolve, reject });
      this.#bytes += this.#inflates ? setting : input.length;
      this.#concurrency = concurrency;
      if (this.#tasks.length >= MAX_TASKS || this.#bytes >= MAX_BYTES) void this.#dispatch();
      else if (!this.#scheduled) {
        this.#scheduled = true;
        // From a promise job, this runs once all others have: when every caller is waiting.
        process.nextTick(() => {
          this.#scheduled = false;
          void this.#dispatch();
        });
      }
    });
  }

  async #dispatch(): Promise<void> {
    const tasks = this.#tasks;
    const worthSending = tasks.length >= MIN_TASKS || (tasks.length > 1 && this.#bytes >= MAX_BYTES);
    this.#tasks = [];
    this.#bytes = 0;
    const helper = worthSending ? freeHelper(this.#concurrency) : undefined;
    const outputs = helper ? await this.#send(tasks, helper) : [];
    for (const [at, { input, setting, resolve, reject }] of tasks.entries()) {
      const pause = !outputs[at] && breathe();
      if (pause) await pause;
      try {
        resolve(outputs[at] ?? (this.#inflates ? inflateWhole : deflateWhole)(input, setting));
      } catch (error) {
        reject(error);
      }
    }
  }

  async #send(tasks: readonly Task[], helper: Helper): Promise<(Uint8Array | undefined)[]> {
    const batch = {
      inflates: this.#inflates,
      ...joined(tasks.map((task) => task.input)),
      settings: tasks.map((task) => task.setting),
    };
    helper.batches++;
    try {
      return parted(await helper.thread.ask(batch, [batch.bytes.buffer]));
    } catch {
      // The thread has died, and the work is done here instead.
      return [];
    } finally {
      helper.batches--;
    }
  }
}

export const deflations: Pick<Queue, "add"> = /* @__PURE__ */ new Queue(false);
export const inflations: Pick<Queue, "add"> = /* @__PURE__ */ new Queue(true);
