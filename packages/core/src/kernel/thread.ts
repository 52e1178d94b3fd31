/** A worker that holds the process open only while an answer is awaited. */
export interface Thread<Request, Answer> {
  /** The worker answers each request with one message, in order. */
  ask(request: Request, transfer?: ArrayBuffer[]): Promise<Answer>;
  release(): void;
}

export interface ThreadPool<Request, Answer> {
  /** A thread, or `undefined` if the pool has `most` already or the runtime has no workers. */
  take(most: number): Promise<Thread<Request, Answer> | undefined>;
}
