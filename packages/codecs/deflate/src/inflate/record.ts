// Finds restart points: the kernel stops at a block boundary, and then proceeds.
import type { ByteInput, Chunks, Context, RestartRecorder } from "@holdall/core";
import type { Kernel, KernelInstance } from "@holdall/core/kernel";
import { concat } from "@holdall/core/kit";
import { compactState } from "./compact";
import { startStream } from "./start";
import { PLAIN_WINDOW } from "./state";

/** The kernel counts the output before a stop in 32 bits. */
const MAX_STRETCH = 2 ** 31;

export async function* inflateWithPoints(
  kernel: Kernel,
  instance: KernelInstance,
  input: ByteInput,
  dictionary: Uint8Array | undefined,
  context: Context,
  restarts: RestartRecorder,
): Chunks {
  let outputOffset = 0;
  const stretch = () => Math.max(1, Math.min(Math.ceil(restarts.wantedFrom - outputOffset), MAX_STRETCH));
  let stream = startStream(instance, input, dictionary, context, stretch());
  for (;;) {
    const { done, value } = await stream.next();
    if (!done) {
      outputOffset += value.length;
      yield value;
      continue;
    }
    const [hasStopped, usedBits, windowStart, windowEnd] = value;
    if (!hasStopped) return;
    if (outputOffset >= restarts.wantedFrom) {
      const { buffer } = instance.exports.memory as WebAssembly.Memory;
      const window = new Uint8Array(buffer, windowStart, windowEnd - windowStart);
      const state = restarts.compact
        ? await compactState(kernel, input, window, usedBits, context)
        : concat([Uint8Array.of(PLAIN_WINDOW, usedBits), window]);
      restarts.add({ inputOffset: input.position, outputOffset, state });
    }
    stream = instance.stream("proceed", [stretch()], input, context);
  }
}
