// Makes a restart point small: the bytes of its window that no later match copies become zeros, and it is deflated.
import type { ByteInput, Context } from "@holdall/core";
import type { Kernel } from "@holdall/core/kernel";
import { ByteReader, concat, isDamage } from "@holdall/core/kit";
import { WINDOW_SIZE } from "../block";
import { deflateBlock } from "../encoding";
import { DEFLATED_WINDOW, leadIn, PLAIN_WINDOW } from "./state";

/** Enough for a window's worth of output from any sensible encoder. With less output, the whole window is kept. */
const LOOKAHEAD = 2 * WINDOW_SIZE;

/** The output of `stream` as far as its matches can reach `window`, or `undefined` if it fails before that. */
async function outputAfter(
  kernel: Kernel,
  window: Uint8Array,
  stream: Uint8Array,
  context: Context,
): Promise<Uint8Array | undefined> {
  const input = new ByteReader(concat([window, stream]));
  const chunks: Uint8Array[] = [];
  let length = 0;
  try {
    for await (const chunk of kernel.stream([WINDOW_SIZE, window.length, 0], input, context)) {
      chunks.push(chunk);
      length += chunk.length;
      if (length >= WINDOW_SIZE) break;
    }
  } catch (error) {
    if (isDamage(error)) return undefined;
    throw error;
  }
  return concat(chunks);
}

/**
 * Inflates `stream` after two made-up windows, which hold the low and the high byte of each position, and differ
 * everywhere in their top bit. So an output byte differs just if it came from the window, and then tells from where.
 */
async function usedPart(kernel: Kernel, window: Uint8Array, stream: Uint8Array, context: Context): Promise<Uint8Array> {
  const lowBytes = window.map((_, at) => at);
  const highBytes = window.map((_, at) => (at >> 8) | (~at & 0x80));
  const low = await outputAfter(kernel, lowBytes, stream, context);
  const high = await outputAfter(kernel, highBytes, stream, context);
  if (!low || !high) return window.slice();
  const used = new Uint8Array(window.length);
  let first = window.length;
  for (let at = 0; at < low.length; at++) {
    if (low[at] === high[at]) continue;
    const from = ((high[at] & 0x7f) << 8) | low[at];
    used[from] = window[from];
    first = Math.min(first, from);
  }
  return used.subarray(first);
}

/** The state for the block boundary that `input` stands at. */
export async function compactState(
  kernel: Kernel,
  input: ByteInput,
  window: Uint8Array,
  usedBits: number,
  context: Context,
): Promise<Uint8Array> {
  const ahead = await input.peek(LOOKAHEAD);
  const stream = ahead.length ? concat([leadIn(ahead[0], usedBits), ahead.subarray(1)]) : ahead;
  const used = await usedPart(kernel, window, stream, context);
  const packed = await deflateBlock({ input: used, window: undefined, level: 6, isLast: true }, 1);
  const isSmaller = packed.length < used.length;
  return concat([Uint8Array.of(isSmaller ? DEFLATED_WINDOW : PLAIN_WINDOW, usedBits), isSmaller ? packed : used]);
}
