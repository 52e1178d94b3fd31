import * as zlib from "node:zlib";
import type { Context, Lease } from "@holdall/core";
import { createThreadPool, type Thread, type ThreadPool } from "@holdall/core/kernel";
import { crc32, startTimer, takeLease } from "@holdall/core/kit";
import workerSource from "../../generated/batch.worker";
import { type Batch, COMPLETE, STOPPED } from "./batch";
import { BatchWriter } from "./batch-writer";
import { LONG_WORK, QUEUED_WORK } from "./workload";

/** A batch, and how far it has come. */
export interface Task {
  readonly batch: Batch;
  work: number;
  /** No thread will touch the batch's files any more. */
  isOver: boolean;
}

interface Member {
  readonly thread: Thread<Batch, unknown>;
  /** The work that it has been given and has not answered. */
  queued: number;
}

/** How long the main thread waits before it looks for an abort and for progress. */
const POLL_MS = 50;

let pool: ThreadPool<Batch, unknown> | undefined;

/** The threads that write one extraction's batches: the main thread, and workers as soon as they have started. */
export class Crew {
  /** A task is over with files left to write. `stop` clears it. */
  hasFailed = false;
  readonly #context: Context;
  readonly #leases: Lease[] = [];
  readonly #members: Member[] = [];
  readonly #waiting: Task[] = [];
  readonly #running = new Set<Task>();
  #workersWanted: number;
  #writer: BatchWriter | undefined;
  /** The main thread's task. */
  #own: Task | undefined;
  #wake: (() => void) | undefined;
  #isClosed = false;

  private constructor(context: Context, workers: number) {
    this.#context = context;
    // Workers have no CRC-32 but zlib's, which came in Node 20.15.
    this.#workersWanted = typeof zlib.crc32 === "function" ? workers : 0;
  }

  /** `undefined` if other extractions have all the threads. The workers start when the first task comes. */
  static hire(context: Context, workers: number): Crew | undefined {
    const crew = new Crew(context, workers);
    return crew.#lease() ? crew : undefined;
  }

  /** The number of threads, with the main one. */
  get size(): number {
    return this.#leases.length;
  }

  #lease(): boolean {
    const lease = takeLease(this.#context, { resource: "fs/threads", limit: this.#context.concurrency });
    if (lease) this.#leases.push(lease);
    return !!lease;
  }

  async #addWorker(): Promise<void> {
    pool ??= createThreadPool(workerSource);
    const thread = await pool.take(this.#context.concurrency - 1);
    if (this.#isClosed) return thread?.release();
    if (thread) this.#members.push({ thread, queued: 0 });
    this.share();
  }

  add(task: Task): void {
    for (; this.#workersWanted > 0 && this.#lease(); this.#workersWanted--) void this.#addWorker();
    this.#workersWanted = 0;
    this.#waiting.push(task);
  }

  /** Gives the oldest tasks to the workers that have room. */
  share(): void {
    while (this.#members.length && this.#waiting.length && !this.hasFailed) {
      const member = this.#members.reduce((one, other) => (other.queued < one.queued ? other : one));
      if (member.queued >= QUEUED_WORK) return;
      void this.#give(member, this.#waiting.shift() as Task);
    }
  }

  async #give(member: Member, task: Task): Promise<void> {
    this.#running.add(task);
    member.queued += task.work;
    try {
      await member.thread.ask(task.batch);
      member.queued -= task.work;
    } catch {
      member.queued = Infinity;
    }
    this.#running.delete(task);
    this.#finish(task);
    this.share();
    this.#wake?.();
  }

  #finish(task: Task): void {
    task.isOver = true;
    this.hasFailed ||= Atomics.load(task.batch.state, COMPLETE) < task.batch.names.length;
  }

  /** Does a short step of the main thread's share. Answers false if it has none. */
  step(): boolean {
    this.#own ??= this.#takeOwn();
    if (!this.#own) return false;
    if (!this.#writer?.step()) {
      this.#finish(this.#own);
      this.#own = undefined;
    }
    return true;
  }

  #takeOwn(): Task | undefined {
    const waiting = this.#waiting;
    const most = this.size > 1 ? Math.max(LONG_WORK, ...waiting.map(({ work }) => work)) : Number.NaN;
    const longest = waiting.findIndex(({ work }) => work === most);
    const [task] = waiting.splice(Math.max(0, longest), 1);
    this.share();
    this.#writer ??= new BatchWriter(crc32);
    if (task) this.#writer.begin(task.batch);
    return task;
  }

  /** Resolves when a worker has answered, or after a moment. */
  change(): Promise<void> {
    return new Promise((resolve) => {
      const stopTimer = startTimer(resolve, POLL_MS);
      this.#wake = () => {
        stopTimer();
        resolve();
      };
    });
  }

  /** Ends all tasks, and resolves once no thread is writing. */
  async stop(): Promise<void> {
    this.#waiting.length = 0;
    for (const { batch } of this.#running) Atomics.store(batch.state, STOPPED, 1);
    if (this.#own) this.#writer?.abandon();
    this.#own = undefined;
    while (this.#running.size) await this.change();
    this.hasFailed = false;
  }

  /** Call when no task is under way. */
  close(): void {
    this.#isClosed = true;
    for (const { thread } of this.#members.splice(0)) thread.release();
    for (const lease of this.#leases.splice(0)) lease.release();
  }
}
