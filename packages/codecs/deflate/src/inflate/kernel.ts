// Inflating by assembly/inflate.kernel.ts.
import type { ByteInput, Chunks, DecodeContext } from "@holdall/core";
import { defineKernel } from "@holdall/core/kernel";
import { corrupt, takeLease, truncated } from "@holdall/core/kit";
import { WINDOW_SIZE } from "../block";
import wasm from "../generated/inflate.kernel";
import { type Inflate, type Inflater, longerThan, MAX_WHOLE } from "./inflater";
import { inflateWithPoints } from "./record";
import { startStream, stepSizeOf } from "./start";

interface Exports {
  readonly memory: WebAssembly.Memory;
  reserve(inputLength: number, size: number): number;
  decodeWhole(input: number, inputLength: number, size: number, dictionaryLength: number): number;
  wholeOutput(): number;
  inputUsed(input: number): number;
}

const KIB = 1024;
const FIRST_ERROR = -16;
const ERRORS = [
  "a block has an unknown type",
  "a stored block's length fails its check",
  "a block has invalid code lengths",
  "a block holds a code that is not in its Huffman tables",
  "a match reaches back before the start of the data",
].map((cause) => `The deflate data is damaged: ${cause}`);
const TOO_LONG = FIRST_ERROR - ERRORS.length;

/** A stream is first tried in one call, within these bounds, as gzip members and piped ZIP entries are often short. */
const [SHORT_INPUT, SHORT_OUTPUT] = [64 * KIB, 256 * KIB];

export function kernelBytes(): Uint8Array<ArrayBuffer> {
  const binary = atob(wasm);
  // `Uint8Array.from` would take 3 ms.
  return new Uint8Array(binary.length).map((_, at) => binary.charCodeAt(at));
}

/** How a host wants long streams to be run. */
export interface StreamPolicy {
  /** Each takes an instance of 700 kB. Those beyond so many in the process, or that get none, go to `fallback`. */
  readonly most: number;
  readonly fallback: Inflate;
  /** From so much input on, a stream runs on a worker. */
  readonly offloadFrom: number;
}

/** `instance` is of `module`, and serves every call that ends at once. */
export function createInflater(
  module: WebAssembly.Module,
  instance: WebAssembly.Instance,
  policy: StreamPolicy,
): Inflater {
  const kernel = defineKernel({ name: "deflate", wasm: module, errors: ERRORS });
  const direct = instance.exports as unknown as Exports;
  const inputStart = direct.reserve(MAX_WHOLE, MAX_WHOLE);
  if (!inputStart) throw new RangeError("There is no memory for the inflater");
  const memory = new Uint8Array(direct.memory.buffer);
  const output = direct.wholeOutput();

  /** The length of the output, or an error status. */
  const decodeWhole = (input: Uint8Array, dictionary: Uint8Array | undefined, size: number) => {
    const window = dictionary?.subarray(-WINDOW_SIZE);
    if (window) memory.set(window, output - window.length);
    memory.set(input, inputStart);
    return direct.decodeWhole(inputStart, input.length, size, window?.length ?? 0);
  };

  async function* long(input: ByteInput, dictionary: Uint8Array | undefined, context: DecodeContext): Chunks {
    const { restarts } = context;
    const lease = takeLease(context, { resource: "deflate/kernel-decoders", limit: policy.most });
    // Without its points, an archive would be slow to read for as long as it is open.
    const own = lease || restarts ? await kernel.instantiate().catch(() => undefined) : undefined;
    try {
      if (!own) {
        lease?.release();
        yield* policy.fallback(input, dictionary, context);
      } else if (restarts) yield* inflateWithPoints(kernel, own, input, dictionary, context, restarts);
      else if (dictionary || (input.remaining ?? 0) < policy.offloadFrom) {
        yield* startStream(own, input, dictionary, context, 0);
      } else {
        // The stream takes it back if it gets no worker.
        own.release();
        yield* kernel.stream([stepSizeOf(context), 0, 0], input, context, true);
      }
    } finally {
      own?.release();
      lease?.release();
    }
  }

  return {
    whole(input, dictionary, size) {
      const length = decodeWhole(input, dictionary, size);
      if (length >= 0) return memory.slice(output, output + length);
      if (length === TOO_LONG) throw longerThan(size);
      throw length > FIRST_ERROR ? truncated("the deflate data") : corrupt(ERRORS[FIRST_ERROR - length]);
    },
    async *stream(input, dictionary, context) {
      const first = await input.read(SHORT_INPUT);
      if (!first) throw truncated("the deflate data");
      const most = Math.max(0, Math.min(SHORT_OUTPUT, context.restarts?.wantedFrom ?? Infinity));
      const length = decodeWhole(first, dictionary, most);
      input.unread(length < 0 ? first : first.subarray(direct.inputUsed(inputStart)));
      if (length < 0) yield* long(input, dictionary, context);
      else if (length) yield memory.slice(output, output + length);
    },
  };
}

/** Rejects where WebAssembly is refused. A page may not compile synchronously. */
export async function startInflater(fallback: Inflate): Promise<Inflater> {
  const { module, instance } = await WebAssembly.instantiate(kernelBytes());
  // With workers, unzipping the benchmark's large.zip in Chromium takes 700 ms, and without them 950.
  return createInflater(module, instance, { most: 8, fallback, offloadFrom: 1024 * KIB });
}
