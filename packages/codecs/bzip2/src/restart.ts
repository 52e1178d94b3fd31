// Every block is a restart point. Indexes store its state, so the layout is fixed: see the README.
import type { RestartPoint } from "@holdall/core";
import { corrupt, viewOf } from "@holdall/core/kit";

const STATE_SIZE = 5;

/** Where a stream stands between two blocks. */
export interface BlockStart {
  /** The bit of the next byte, from 0 to 7, where the marker starts. */
  readonly bit: number;
  /** The stream's CRC over the blocks so far. */
  readonly crc: number;
}

export const FIRST_BLOCK: BlockStart = { bit: 0, crc: 0 };

export function formatState({ bit, crc }: BlockStart): Uint8Array {
  const state = new Uint8Array(STATE_SIZE);
  state[0] = bit;
  viewOf(state).setUint32(1, crc);
  return state;
}

export function parseState({ state }: RestartPoint): BlockStart {
  if (state?.length !== STATE_SIZE || state[0] > 7) throw corrupt("This is not a restart point of bzip2 data");
  return { bit: state[0], crc: viewOf(state).getUint32(1) };
}
