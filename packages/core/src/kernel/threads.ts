import type { ThreadPool } from "./thread";

/** Threads that run `source`, a CommonJS script that posts one message when it is ready. Only Node has them. */
export function createThreadPool<Request, Answer>(_source: string): ThreadPool<Request, Answer> {
  return { take: async () => undefined };
}
