import type { ByteInput, Chunks } from "../types/bytes";
import type { Context } from "../types/provider";
import { integerSetting } from "./settings";

/** Checks `codecOptions.restartInterval`, and gives it, or `undefined` if it was left out. */
export function restartIntervalOf({ restartInterval }: Context["codecOptions"]): number | undefined {
  return integerSetting("codecOptions.restartInterval", restartInterval, 1, Number.MAX_SAFE_INTEGER, undefined);
}

/** Streams the next `length` bytes of `input`, or all that are left. */
export async function* readUpTo(input: ByteInput, length: number): Chunks {
  for (let left = length; left > 0; ) {
    const chunk = await input.read(left);
    if (!chunk) return;
    left -= chunk.length;
    yield chunk;
  }
}
