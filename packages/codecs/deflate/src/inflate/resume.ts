import type { ByteInput, Chunks, DecodeContext, RestartPoint } from "@holdall/core";
import { corrupt, EMPTY } from "@holdall/core/kit";
import { WINDOW_SIZE } from "../block";
import { inflate, inflateBuffer } from "../decoding";
import { DEFLATED_WINDOW, leadIn, PLAIN_WINDOW } from "./state";

/** Works with every inflater, so an index is of use also where the kernel that found its points cannot run. */
export async function* resume(input: ByteInput, { state = EMPTY }: RestartPoint, context: DecodeContext): Chunks {
  const [kind, usedBits] = state;
  const stored = state.subarray(2);
  // One thread, as other threads would work ahead of a caller who soon stops.
  const alone = { ...context, concurrency: 1, restarts: undefined };
  let window = kind === PLAIN_WINDOW ? stored : undefined;
  try {
    if (kind === DEFLATED_WINDOW) window = await inflateBuffer(stored, undefined, { ...alone, size: WINDOW_SIZE });
  } catch {
    // Reported below, as the fault is not the archive's.
  }
  if (!window || window.length > WINDOW_SIZE || !(usedBits < 8)) {
    throw corrupt("A deflate restart point is damaged, or comes from a later version");
  }
  input.unread(leadIn((await input.readExactly(1, "the deflate data"))[0], usedBits));
  yield* inflate(input, window.length ? window : undefined, alone);
}
