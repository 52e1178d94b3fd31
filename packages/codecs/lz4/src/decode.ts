import type { ByteInput, Chunks, DecodeContext, RestartPoint, RestartRecorder } from "@holdall/core";
import { defineKernel } from "@holdall/core/kernel";
import wasm from "./generated/decode.kernel";
import { formatState, parseState } from "./restart";

const decoder = /* @__PURE__ */ defineKernel({
  name: "LZ4",
  wasm,
  errors: [
    "The data does not start with an LZ4 frame",
    "An LZ4 block is damaged",
    "An LZ4 frame does not have the size that its header states",
    ["CHECKSUM_MISMATCH", "The checksum of an LZ4 frame's header does not match; the data is damaged"],
    ["CHECKSUM_MISMATCH", "The checksum of an LZ4 block does not match; the data is damaged"],
    ["CHECKSUM_MISMATCH", "The checksum of an LZ4 frame's content does not match; the data is damaged"],
    ["UNSUPPORTED", "An LZ4 frame has an unknown version or uses reserved bits"],
    ["UNSUPPORTED", "An LZ4 frame needs an external dictionary, which is not supported"],
  ],
});

/** What the kernel may find first: its `Phase`. */
const [MAGIC, BARE_BLOCK, BLOCKS, LEGACY_BLOCKS] = [0, 1, 2, 3];

interface RecordingExports extends WebAssembly.Exports {
  readonly memory: WebAssembly.Memory;
  pointTable(): number;
  takePoints(): number;
}

async function* decodeRecording(input: ByteInput, restarts: RestartRecorder, context: DecodeContext): Chunks {
  const origin = input.position;
  const instance = await decoder.instantiate();
  const kernel = instance.exports as RecordingExports;
  try {
    for await (const chunk of instance.stream("startRecording", [], input, context)) {
      const table = new Float64Array(kernel.memory.buffer, kernel.pointTable(), 4 * kernel.takePoints());
      for (let at = 0; at < table.length; at += 4) {
        const outputOffset = table[at + 1];
        if (!outputOffset || outputOffset < restarts.wantedFrom) continue;
        const state = formatState({ frameSize: table[at + 2], descriptor: table[at + 3] });
        restarts.add({ inputOffset: origin + table[at], outputOffset, state });
      }
      yield chunk;
    }
  } finally {
    instance.release();
  }
}

/**
 * Decodes every frame in the input. That holds inside 7z too, where each thread of an encoder writes its own frame.
 * SquashFS has no frames: there, all the input is one block.
 */
export function decode(input: ByteInput, context: DecodeContext): Chunks {
  if (context.container === "squashfs") return decoder.stream([BARE_BLOCK, 0, 0], input, context);
  if (context.restarts) return decodeRecording(input, context.restarts, context);
  return decoder.stream([MAGIC, 0, 0], input, context);
}

export async function* resume(input: ByteInput, point: RestartPoint, context: DecodeContext): Chunks {
  const { descriptor, frameSize } = parseState(point);
  const phase = descriptor ? BLOCKS : frameSize ? LEGACY_BLOCKS : MAGIC;
  yield* decoder.stream([phase, descriptor, frameSize], input, context);
}
