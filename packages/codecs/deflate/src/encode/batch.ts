// Spreads compression over threads. A small input is not worth a message, so calls that overlap go in batches.

import type { Thread } from "@holdall/core/kernel";
import { startTimer } from "@holdall/core/kit";
import type { BlockDeflater } from "../block";
import { afterJobs } from "./after-jobs";
import { type Answer, packBlocks, type Request } from "./batch-message";
import { createEncoder } from "./encoder";
import { Line, type Task } from "./line";

interface BatchThread {
  readonly thread: Thread<Request, Answer>;
  /** Request buffers that came back, to use again. */
  readonly spares: ArrayBuffer[];
  /** Batches that it has yet to answer. */
  batches: number;
}

/**
 * A batch is sent once it has `MAX_TASKS` blocks or `MAX_BYTES`. One with under `MIN_TASKS` small blocks stays here.
 */
const [MIN_TASKS, MAX_TASKS, MAX_BYTES] = [8, 64, 192 * 1024];
/** Enough to keep a thread busy between two turns of the event loop. Beyond it, this thread takes its share. */
const BATCHES_PER_THREAD = 4;
/** Starting a thread costs about as much as this many batches. */
const BATCHES_BEFORE_THREAD = 4;
const IDLE_MS = 100;

/** These belong to no stream and go back when they are idle, so they need no lease. */
let threads: BatchThread[] = [];
let batchesWithoutThread = 0;
let stopIdleTimer: (() => void) | undefined;

function restartIdleTimer(): void {
  stopIdleTimer?.();
  stopIdleTimer = startTimer(releaseIdleThreads, IDLE_MS, true);
}

function releaseIdleThreads(): void {
  batchesWithoutThread = 0;
  for (const { thread, batches } of threads) if (!batches) thread.release();
  threads = threads.filter(({ batches }) => batches);
  if (threads.length) restartIdleTimer();
}

async function addThread(wasm: Uint8Array<ArrayBuffer>, most: number): Promise<void> {
  const thread = await (await import("./threads")).takeThread(wasm, most);
  if (thread) threads.push({ thread, spares: [], batches: 0 });
  restartIdleTimer();
}

function threadWithRoom(wasm: Uint8Array<ArrayBuffer>, concurrency: number): BatchThread | undefined {
  restartIdleTimer();
  const worker = threads.find(({ batches }, at) => at < concurrency - 1 && batches < BATCHES_PER_THREAD);
  if (!worker && ++batchesWithoutThread % BATCHES_BEFORE_THREAD === 0) addThread(wasm, concurrency - 1).catch(() => {});
  return worker;
}

async function send(tasks: readonly Task[], worker: BatchThread): Promise<Uint8Array[]> {
  const request = packBlocks(
    tasks.map((task) => task.block),
    worker.spares.pop(),
  );
  worker.batches++;
  try {
    const { bytes, numbers: ends, spent } = await worker.thread.ask(request, [request.bytes.buffer]);
    worker.spares.push(spent);
    return ends.map((end, at) => bytes.subarray(at && ends[at - 1], end));
  } catch {
    // The thread has died, and the work is done here instead.
    return [];
  } finally {
    worker.batches--;
  }
}

/**
 * Compresses each block on a worker, along with others that are asked for at the same time, or else on this thread.
 * `wasm` is the kernel's code, and `instance` this thread's copy of it.
 */
export function deflateInBatches(wasm: Uint8Array<ArrayBuffer>, instance: WebAssembly.Instance): BlockDeflater {
  const line = new Line(createEncoder(instance));
  let queued: Task[] = [];
  let queuedBytes = 0;
  let isScheduled = false;

  async function dispatch(concurrency: number): Promise<void> {
    const tasks = queued;
    const isWorthSending = tasks.length >= MIN_TASKS || queuedBytes >= MAX_BYTES;
    const worker = isWorthSending ? threadWithRoom(wasm, concurrency) : undefined;
    queued = [];
    queuedBytes = 0;
    const outputs = worker ? await send(tasks, worker) : [];
    if (outputs.length) return tasks.forEach((task, at) => void task.resolve(outputs[at]));
    for (const task of tasks) line.join(task);
  }

  return (block, concurrency) =>
    new Promise((resolve, reject) => {
      if (concurrency === 1) return line.join({ block, resolve, reject });
      queuedBytes += block.input.length;
      if (queued.push({ block, resolve, reject }) >= MAX_TASKS || queuedBytes >= MAX_BYTES) void dispatch(concurrency);
      else if (!isScheduled) {
        isScheduled = true;
        afterJobs(() => {
          isScheduled = false;
          void dispatch(concurrency);
        });
      }
    });
}
