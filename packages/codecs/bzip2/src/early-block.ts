import type { Context } from "@holdall/core";
import type { KernelStream } from "@holdall/core/kernel";
import { ByteReader } from "@holdall/core/kit";
import { blockDecoder } from "./kernels";
import type { Slots } from "./slots";

/** A block of long runs grows to 45 MB. Beyond this much, the rest waits for the block's turn. */
const MAX_EARLY_OUTPUT = 3 * 1024 * 1024;

/** A block that is decoded before its turn. */
export class EarlyBlock {
  /** False on any error: decoding the block again in its turn tells a wrong guess from damage. */
  readonly succeeded: Promise<boolean>;
  /** How much has been decoded so far. */
  outputSize = 0;
  readonly #input: ByteReader;
  readonly #stream: KernelStream;
  readonly #output: Uint8Array[] = [];
  #results: number[] | undefined;
  #closed = false;

  constructor(bytes: Uint8Array, bit: number, context: Context, slots: Slots) {
    this.#input = new ByteReader(bytes);
    this.#stream = blockDecoder.stream([bit], this.#input, context, true);
    this.succeeded = slots(() => this.#decode()).then(
      () => true,
      () => false,
    );
  }

  /** The next chunk, or `undefined` at the block's end. */
  async #next(): Promise<Uint8Array | undefined> {
    const { done, value } = await this.#stream.next();
    if (done) this.#results = value;
    else this.outputSize += value.length;
    return done ? undefined : value;
  }

  async #decode(): Promise<void> {
    while (this.outputSize < MAX_EARLY_OUTPUT && !this.#results && !this.#closed) {
      const chunk = await this.#next();
      if (chunk) this.#output.push(chunk);
    }
  }

  /** The whole bytes that the block took, once `output` has ended. */
  get inputUsed(): number {
    return this.#input.position;
  }

  async *output(): KernelStream {
    try {
      yield* this.#output;
      while (!this.#results) {
        const chunk = await this.#next();
        if (chunk) yield chunk;
      }
      return this.#results;
    } finally {
      await this.close();
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.succeeded;
    await this.#stream.return([]);
  }
}
