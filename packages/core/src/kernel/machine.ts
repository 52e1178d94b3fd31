// The host's side of the protocol in assembly/kernel.ts. Workers run this file too, so it imports nothing.

export const MORE = 0;
export const NEED_INPUT = 1;
export const DONE = 2;
export const TRUNCATED: number = -1;
export const OUT_OF_MEMORY: number = -2;
export const DICTIONARY_LIMIT: number = -3;
/** The kernel trapped, or broke the protocol. */
export const FAULT: number = -4;
export const FIRST_ERROR: number = -16;

const INPUT_PADDING = 1024;
/** Indexes of the 32-bit words in the kernel's control block. */
const [INPUT_START, INPUT_CAPACITY, INPUT_POSITION, INPUT_END, INPUT_IS_LAST, OUTPUT_START, OUTPUT_LENGTH] = [
  0, 1, 2, 3, 4, 5, 6,
];
const RESULTS = 8;

interface KernelExports {
  readonly memory: WebAssembly.Memory;
  control(): number;
  [name: string]: unknown;
}

/** The result of `Machine.run`. */
export interface Turn {
  readonly status: number;
  readonly output: Uint8Array<ArrayBuffer>[];
  /** How many of the inputs from `give` the kernel has begun on. */
  readonly inputsTaken: number;
  /** With DONE: the input that was given but not used, the last piece first. */
  readonly unused?: Uint8Array[];
  /** With DONE: the numbers that the kernel left. */
  readonly results?: number[];
  readonly cause?: unknown;
}

/** Takes output out of a kernel's memory. */
export interface Copier {
  copy(output: Uint8Array): Uint8Array<ArrayBuffer>;
}

// `slice` would fill the copy with zeros first.
const FRESH_COPIES: Copier = { copy: (output) => new Uint8Array(output) };

/** One instance of a kernel, with the input it has yet to take in. */
export class Machine {
  readonly exports: KernelExports;
  #pending: Uint8Array = new Uint8Array(0);
  /** The inputs that follow `#pending`. */
  #queue: { readonly input: Uint8Array; readonly isLast: boolean }[] = [];
  #inputsTaken = 0;
  #ended = false;
  #status = MORE;
  #cause: unknown;

  constructor(instance: WebAssembly.Instance) {
    this.exports = instance.exports as KernelExports;
  }

  // Growing the memory detaches views of it, so they are made anew.
  #control(): Uint32Array {
    return new Uint32Array(this.exports.memory.buffer, this.exports.control(), 16);
  }

  /** Begins a stream with the export `entry`, which is `start` unless a kernel carries state between streams. */
  begin(entry: string, args: readonly number[]): void {
    this.#pending = new Uint8Array(0);
    this.#queue = [];
    this.#inputsTaken = 0;
    this.#ended = false;
    try {
      const control = this.#control();
      control[INPUT_POSITION] = control[INPUT_END] = control[INPUT_START];
      control[INPUT_IS_LAST] = 0;
      this.#status = (this.exports[entry] as (...args: number[]) => number)(...args);
    } catch (cause) {
      this.#status = FAULT;
      this.#cause = cause;
    }
  }

  /** Supplies input, which waits until the kernel needs it. `isLast` says that no more will come. */
  give(input: Uint8Array, isLast: boolean): void {
    this.#queue.push({ input, isLast });
  }

  /** Steps until it needs input, ends, or has spent `maxSteps` or made `maxOutput` bytes. */
  run(maxSteps: number, maxOutput: number, copier: Copier = FRESH_COPIES): Turn {
    const output: Uint8Array<ArrayBuffer>[] = [];
    try {
      for (let steps = 0, made = 0; steps < maxSteps && made < maxOutput; steps++) {
        if (this.#status === NEED_INPUT) this.#status = this.#refill();
        if (this.#status !== MORE) break;
        this.#status = (this.exports.step as () => number)();
        const control = this.#control();
        const length = control[OUTPUT_LENGTH];
        if (length) output.push(copier.copy(new Uint8Array(control.buffer, control[OUTPUT_START], length)));
        control[OUTPUT_LENGTH] = 0;
        made += length;
      }
      if (this.#status === NEED_INPUT) this.#status = this.#refill();
      if (this.#status === DONE) return this.#finish(output);
    } catch (cause) {
      this.#status = FAULT;
      this.#cause = cause;
    }
    return { status: this.#status, output, inputsTaken: this.#inputsTaken, cause: this.#cause };
  }

  #refill(): number {
    if (!this.#pending.length && !this.#ended) {
      const next = this.#queue.shift();
      if (!next) return NEED_INPUT;
      this.#pending = next.input;
      this.#ended = next.isLast;
      this.#inputsTaken++;
    }
    const control = this.#control();
    if (control[INPUT_IS_LAST]) return TRUNCATED;
    const memory = new Uint8Array(control.buffer);
    const start = control[INPUT_START];
    const kept = control[INPUT_END] - control[INPUT_POSITION];
    const added = Math.min(this.#pending.length, control[INPUT_CAPACITY] - kept);
    if (kept < 0 || (!added && this.#pending.length)) throw new RangeError("The kernel misused its input buffer");
    if (control[INPUT_POSITION] !== start) memory.copyWithin(start, control[INPUT_POSITION], control[INPUT_END]);
    memory.set(this.#pending.subarray(0, added), start + kept);
    this.#pending = this.#pending.subarray(added);
    const end = start + kept + added;
    memory.fill(0, end, end + INPUT_PADDING);
    control[INPUT_POSITION] = start;
    control[INPUT_END] = end;
    control[INPUT_IS_LAST] = this.#ended && !this.#pending.length ? 1 : 0;
    return MORE;
  }

  #finish(output: Uint8Array<ArrayBuffer>[]): Turn {
    const control = this.#control();
    const kept = control[INPUT_END] - control[INPUT_POSITION];
    const inputsTaken = this.#inputsTaken;
    if (kept < 0) return { status: TRUNCATED, output, inputsTaken };
    const queued = this.#queue.splice(0).map(({ input }) => input);
    const unused = [
      ...queued.reverse(),
      this.#pending,
      new Uint8Array(new Uint8Array(control.buffer, control[INPUT_POSITION], kept)),
    ];
    this.#pending = new Uint8Array(0);
    control[INPUT_END] = control[INPUT_POSITION];
    return { status: DONE, output, inputsTaken, unused, results: [...control.subarray(RESULTS)] };
  }
}
