// The state of a restart point. Indexes store it, so its layouts are fixed: see the README.
import type { RestartPoint } from "@holdall/core";
import { corrupt, EMPTY, viewOf } from "@holdall/core/kit";

/** Where in a frame a point is. Both are 0 at its start. */
export interface PlaceInFrame {
  /** The frame's FLG byte, and above it the BD byte. 0 in a legacy frame. */
  readonly descriptor: number;
  /** The frame's content before the point. Only a legacy frame needs it, to find its end. */
  readonly frameSize: number;
}

/** Under the mask, a descriptor says version 1, independent blocks of a defined size, and no reserved bit. */
const [DESCRIPTOR_MASK, INDEPENDENT_DESCRIPTOR] = [0xcfe2, 0x4060];

export function formatState({ descriptor, frameSize }: PlaceInFrame): Uint8Array | undefined {
  if (!frameSize) return undefined;
  if (descriptor) return Uint8Array.of(descriptor & 0xff, descriptor >> 8);
  const state = new Uint8Array(8);
  viewOf(state).setBigUint64(0, BigInt(frameSize), true);
  return state;
}

export function parseState({ state = EMPTY }: RestartPoint): PlaceInFrame {
  const descriptor = state.length === 2 ? viewOf(state).getUint16(0, true) : 0;
  const frameSize = state.length === 8 ? Number(viewOf(state).getBigUint64(0, true)) : 0;
  const isInFrame = (descriptor & DESCRIPTOR_MASK) === INDEPENDENT_DESCRIPTOR;
  const isInLegacyFrame = frameSize > 0 && Number.isSafeInteger(frameSize);
  if (state.length && !isInFrame && !isInLegacyFrame) throw corrupt("This is not a restart point of LZ4 data");
  return { descriptor, frameSize };
}
