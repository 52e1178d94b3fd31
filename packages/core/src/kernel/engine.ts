import type { MaybePromise } from "../types/bytes";
import type { Turn } from "./machine";

/** A machine, on this thread or another. */
export interface Engine {
  /** Runs on, after taking `input` if the last turn asked for it. */
  turn(input?: Uint8Array, isLast?: boolean): MaybePromise<Turn>;
  release(): void;
}

export type WorkerRequest =
  | {
      readonly type: "begin";
      readonly name: string;
      readonly module: WebAssembly.Module;
      readonly args: readonly number[];
    }
  | { readonly type: "turn"; readonly input: Uint8Array | undefined; readonly isLast: boolean };
