import type { RestartPoint, RestartRecorder } from "@holdall/core";
import { corrupt } from "@holdall/core/kit";
import { ExpectedIndex, type IndexRecord, MAX_CHECK_ID } from "./stream-frame";

/** The check id that is a restart point's whole state. Indexes store it, so its layout is fixed. */
export function checkIdAt({ state }: RestartPoint): number {
  if (state?.length !== 1 || state[0] > MAX_CHECK_ID) throw corrupt("This is not a restart point of xz data");
  return state[0];
}

/** How far decoding has come in one stream. Each block that it comes to is a restart point. */
export class StreamProgress {
  readonly checkId: number;
  readonly index: ExpectedIndex = new ExpectedIndex();
  /** The output before the next block, that of earlier streams included. */
  outputOffset: number;
  readonly #restarts: RestartRecorder | undefined;

  constructor(checkId: number, outputOffset: number, restarts: RestartRecorder | undefined) {
    this.checkId = checkId;
    this.outputOffset = outputOffset;
    this.#restarts = restarts;
  }

  startBlock(inputOffset: number): void {
    const { outputOffset } = this;
    if (this.#restarts && outputOffset && outputOffset >= this.#restarts.wantedFrom) {
      this.#restarts.add({ inputOffset, outputOffset, state: Uint8Array.of(this.checkId) });
    }
  }

  endBlock(record: IndexRecord): void {
    this.index.add(record);
    this.outputOffset += record.uncompressedSize;
  }
}
