import type { ByteInput, Chunks, DecodeContext, RestartPoint } from "@holdall/core";
import { defineKernel, type KernelStream } from "@holdall/core/kernel";
import wasm from "./generated/decoder.kernel";
import { BAD_DICTIONARY, dictionaryOf } from "./options";

const kernel = /* @__PURE__ */ defineKernel({
  name: "Zstandard",
  wasm,
  errors: [
    "The input is not Zstandard data",
    "A Zstandard block is damaged, or needs a codecOptions.dictionary that was not given",
    "A Zstandard frame does not have the size that its header states",
    "A Zstandard frame header is damaged",
    ["CHECKSUM_MISMATCH", "The checksum of a Zstandard frame does not match; the data is damaged"],
    ["UNSUPPORTED", "This Zstandard frame has a draft format from before version 0.8; recompress it with zstd"],
    [
      "UNSUPPORTED",
      "This Zstandard frame needs the dictionary that it was made with; pass it as codecOptions.dictionary",
    ],
    BAD_DICTIONARY,
  ],
});

type DecoderExports = {
  readonly memory: WebAssembly.Memory;
  reserveDictionary(length: number): number;
};

/**
 * Decodes to the end, or pauses at the first frame that follows `pauseAfter` bytes of output. After a pause the results
 * are 1, and the low and high words of the output's length.
 */
async function* decodeFrames(input: ByteInput, context: DecodeContext, pauseAfter: number): KernelStream {
  const dictionary = dictionaryOf(context);
  const args = [Math.min(context.limits.maxDictionarySize, Number.MAX_SAFE_INTEGER), pauseAfter];
  if (!dictionary.length) return yield* kernel.stream(args, input, context);
  const instance = await kernel.instantiate();
  try {
    const { memory, reserveDictionary } = instance.exports as DecoderExports;
    // Without memory, `begin` reports it.
    const address = reserveDictionary(dictionary.length);
    if (address) new Uint8Array(memory.buffer).set(dictionary, address);
    return yield* instance.stream("begin", args, input, context);
  } finally {
    instance.release();
  }
}

/** Frames are independent, so the start of each is a restart point. */
export async function* decode(input: ByteInput, context: DecodeContext): AsyncGenerator<Uint8Array> {
  const { restarts } = context;
  for (let outputOffset = 0; ; ) {
    const pauseAfter = Math.max(1, (restarts?.wantedFrom ?? Infinity) - outputOffset);
    const [isPaused, low, high] = yield* decodeFrames(input, context, pauseAfter);
    if (!isPaused) return;
    outputOffset += low + high * 2 ** 32;
    restarts?.add({ inputOffset: input.position, outputOffset });
  }
}

export function resume(input: ByteInput, _point: RestartPoint, context: DecodeContext): Chunks {
  return decodeFrames(input, context, Infinity);
}
