import type { MaybePromise } from "../types/bytes";
import type { Copier, Turn } from "./machine";

/** Runs a `Machine`, on this thread or on a worker. */
export interface Engine {
  /** Runs until there is output or input is needed. `input` waits behind what was given before. A worker ignores `copier`. */
  turn(input?: Uint8Array, isLast?: boolean, copier?: Copier): MaybePromise<Turn>;
  /** Gives the machine or thread back to its pool. Calling it again does nothing. */
  release(): void;
}

/** A message to kernel.worker.ts, which answers each with a `Turn`. */
export type WorkerRequest =
  | {
      readonly type: "begin";
      readonly name: string;
      readonly module: WebAssembly.Module;
      readonly args: readonly number[];
    }
  | { readonly type: "turn"; readonly input: Uint8Array | undefined; readonly isLast: boolean };
