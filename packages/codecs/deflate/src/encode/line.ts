import { breathe } from "@holdall/core/kit";
import type { Block, Encoder } from "../block";

export interface Task {
  readonly block: Block;
  resolve(output: Uint8Array): void;
  reject(error: unknown): void;
}

/** Compresses on this thread. Blocks wait in one line, so the event loop gets its turns however many streams there are. */
export class Line {
  readonly #encoder: Encoder;
  /** The first is being worked on. */
  readonly #tasks: Task[] = [];

  constructor(encoder: Encoder) {
    this.#encoder = encoder;
  }

  join(task: Task): void {
    if (this.#tasks.push(task) === 1) void this.#work();
  }

  deflate(block: Block): Promise<Uint8Array> {
    return new Promise((resolve, reject) => this.join({ block, resolve, reject }));
  }

  async #work(): Promise<void> {
    for (const tasks = this.#tasks; tasks.length; tasks.shift()) {
      const { block, resolve, reject } = tasks[0];
      try {
        this.#encoder.begin(block);
        let output: Uint8Array | undefined;
        while (!output) {
          const pause = breathe();
          if (pause) await pause;
          output = this.#encoder.step();
        }
        resolve(output.slice());
      } catch (error) {
        reject(error);
      }
    }
  }
}
