/** A worker that holds the process open only while an answer is awaited. */
export interface Thread<Request, Answer> {
  /**
   * Posts `request` and resolves to the worker's answer; it must answer each with one message, in order. Rejects if the
   * worker dies.
   */
  ask(request: Request, transfer?: ArrayBuffer[]): Promise<Answer>;
  /** Gives the thread back to its pool. Call it once. A thread that still owes an answer is stopped. */
  release(): void;
}

/** Worker threads that all run one script. They start on demand, and stop when they have been idle for a moment. */
export interface ThreadPool<Request, Answer> {
  /** An idle or new thread. `undefined` if `most` are in use already, or the runtime has no workers. */
  take(most: number): Promise<Thread<Request, Answer> | undefined>;
}

/** What a pool hears from one of its workers. */
export interface WorkerListener {
  onMessage(message: unknown): void;
  /** The worker has failed or stopped, or could not start. */
  onDeath(error: unknown): void;
}

/** What Node's workers and the web's have in common. Only Node's can hold a process open. */
export interface HostWorker {
  postMessage(message: unknown, transfer: ArrayBuffer[]): void;
  terminate(): unknown;
  ref?(): void;
  unref?(): void;
}
