// The codec's `DecoderScript`. It drives the kernel by the protocol of core/assembly/kernel.ts, and yields views of its
// memory: fresh buffers would double the processor time of extracting the benchmark's large.zip.

interface Exports {
  readonly memory: WebAssembly.Memory;
  control(): number;
  start(stepSize: number, dictionaryLength: number, stopAfter: number): number;
  step(): number;
}

const STEP_SIZE = 256 * 1024;
const [MORE, NEED_INPUT, DONE] = [0, 1, 2];
/** Indexes of the 32-bit words in the kernel's control block. */
const [INPUT_START, INPUT_CAPACITY, INPUT_POSITION, INPUT_END, OUTPUT_START, OUTPUT_LENGTH] = [0, 1, 2, 3, 5, 6];

export function createDecoder(module: WebAssembly.Module): (input: Iterable<Uint8Array>) => Iterable<Uint8Array> {
  const kernel = new WebAssembly.Instance(module).exports as unknown as Exports;
  // The memory grows only in the first call, so the views last.
  if (kernel.start(STEP_SIZE, 0, 0) !== MORE) throw new RangeError("There is no memory for the inflater");
  const { buffer } = kernel.memory;
  const memory = new Uint8Array(buffer);
  const control = new Uint32Array(buffer, kernel.control(), 8);

  /** Appends what fits of `chunk` from `at` to the kernel's input, and returns how much that was. */
  const feed = (chunk: Uint8Array, at: number) => {
    const start = control[INPUT_START];
    const kept = control[INPUT_END] - control[INPUT_POSITION];
    const added = Math.min(chunk.length - at, control[INPUT_CAPACITY] - kept);
    if (kept) memory.copyWithin(start, control[INPUT_POSITION], control[INPUT_END]);
    memory.set(added === chunk.length ? chunk : chunk.subarray(at, at + added), start + kept);
    control[INPUT_POSITION] = start;
    control[INPUT_END] = start + kept + added;
    return added;
  };

  return function* (input) {
    let status = kernel.start(STEP_SIZE, 0, 0);
    for (const chunk of input) {
      for (let at = 0; at < chunk.length; ) {
        at += feed(chunk, at);
        do {
          control[OUTPUT_LENGTH] = 0;
          status = kernel.step();
          if (control[OUTPUT_LENGTH]) yield new Uint8Array(buffer, control[OUTPUT_START], control[OUTPUT_LENGTH]);
        } while (status === MORE);
        if (status === DONE) return;
        if (status !== NEED_INPUT) throw new Error("The deflate data is damaged");
      }
    }
    throw new Error("The deflate data is cut short");
  };
}
