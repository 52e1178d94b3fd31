// Loaded only once there is enough work for a thread.
import { createThreadPool, type Thread, type ThreadPool } from "@holdall/core/kernel";
import workerSource from "../generated/batch.worker";
import type { Answer, Request } from "./batch-message";

/** `null` once a worker has failed to start the kernel. */
let pool: ThreadPool<Request, Answer> | null | undefined;

/** A worker that runs the kernel `wasm`, or `undefined` if `most` are in use or the host has none. */
export async function takeThread(
  wasm: Uint8Array<ArrayBuffer>,
  most: number,
): Promise<Thread<Request, Answer> | undefined> {
  if (pool === undefined) pool = createThreadPool(workerSource);
  const thread = await pool?.take(most);
  try {
    await thread?.ask(wasm);
    return thread;
  } catch {
    pool = null;
    return void thread?.release();
  }
}
