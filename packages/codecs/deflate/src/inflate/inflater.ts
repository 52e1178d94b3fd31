import type { ByteInput, Chunks, DecodeContext, HoldallError } from "@holdall/core";
import { corrupt } from "@holdall/core/kit";

/** Inflates a stream, and hands back the input beyond its end. */
export type Inflate = (input: ByteInput, dictionary: Uint8Array | undefined, context: DecodeContext) => Chunks;

/** The most input, and the most output, of `Inflater.whole`. The kernel's memory stays that large. */
export const MAX_WHOLE: number = 1024 * 1024;

/** The kernel, ready for use. */
export interface Inflater {
  /** Inflates at once a stream of at most `size` bytes. */
  whole(input: Uint8Array, dictionary: Uint8Array | undefined, size: number): Uint8Array;
  readonly stream: Inflate;
}

export function longerThan(size: number): HoldallError {
  return corrupt(`The data is longer than the ${size} bytes stated`);
}
