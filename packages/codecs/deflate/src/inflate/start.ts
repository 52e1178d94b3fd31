import type { ByteInput, Context } from "@holdall/core";
import type { KernelInstance, KernelStream } from "@holdall/core/kernel";
import { EMPTY } from "@holdall/core/kit";
import { WINDOW_SIZE } from "../block";

const MAX_STEP = 1024 * 1024;

/** The output of one step of the kernel. Each step also moves the window, so it is never less than that. */
export function stepSizeOf({ bufferSize }: Context): number {
  return Math.max(WINDOW_SIZE, Math.min(bufferSize, MAX_STEP));
}

/** Calls the kernel's `start`, which takes the dictionary from the front of its input. */
export function startStream(
  instance: KernelInstance,
  input: ByteInput,
  dictionary: Uint8Array | undefined,
  context: Context,
  stopAfter: number,
): KernelStream {
  const window = dictionary?.subarray(-WINDOW_SIZE) ?? EMPTY;
  input.unread(window);
  return instance.stream("start", [stepSizeOf(context), window.length, stopAfter], input, context);
}
