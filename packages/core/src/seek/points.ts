import type { RestartPoint, RestartRecorder } from "../types/codec";

/** A restart point. One from an index has `loadState` in place of `state`, which is unpacked only when it is needed. */
export interface Point extends RestartPoint {
  readonly loadState?: (() => Promise<Uint8Array>) | undefined;
}

/** How closely points are kept at first, and the memory that they may take. */
export interface Density {
  /** The least output between two points. */
  readonly spacing: number;
  /** A point also needs this many bytes of output before it for each byte of its state. */
  readonly stateRatio: number;
  readonly budget: number;
  /** Asks the codecs for small states, though those take longer to make. */
  readonly compact?: boolean;
}

/** Roughly the memory of a point without its state. */
export const POINT_SIZE = 96;

/** The points of one archive's codecs. When they outgrow the budget, the distance between them is doubled. */
export class PointKeeper {
  readonly #density: Density;
  readonly #lists = new Set<Point[]>();
  #scale = 1;
  #size = 0;

  constructor(density: Density) {
    this.#density = density;
  }

  #gapBefore({ state }: Point): number {
    return this.#scale * Math.max(this.#density.spacing, this.#density.stateRatio * (state?.length ?? 0));
  }

  /** Appends `point` if it is far enough from the last of `points`. */
  #keep(points: Point[], point: Point): void {
    const { inputOffset = -1, outputOffset = 0 } = points.at(-1) ?? {};
    if (!(point.outputOffset >= outputOffset + this.#gapBefore(point) && point.inputOffset > inputOffset)) return;
    points.push(point);
    this.#size += POINT_SIZE + (point.state?.length ?? 0);
  }

  #thin(): void {
    while (this.#size > this.#density.budget) {
      this.#scale *= 2;
      this.#size = 0;
      for (const points of this.#lists) for (const point of points.splice(0)) this.#keep(points, point);
    }
  }

  /** The recorder for one run of a codec. It fills `points`. */
  recorder(points: Point[]): RestartRecorder {
    const recorder = {
      compact: !!this.#density.compact,
      wantedFrom: this.#scale * this.#density.spacing,
      add: ({ inputOffset, outputOffset, state }: RestartPoint) => {
        if (outputOffset < recorder.wantedFrom) return;
        // A view would keep its whole buffer alive.
        const isView = state && state.length < state.buffer.byteLength;
        const point = { inputOffset, outputOffset, state: isView ? new Uint8Array(state) : state };
        this.#lists.add(points);
        this.#keep(points, point);
        this.#thin();
        const wanted = (points.at(-1)?.outputOffset ?? 0) + this.#gapBefore(point);
        recorder.wantedFrom = Math.max(recorder.wantedFrom, wanted);
      },
    };
    return recorder;
  }
}

/** How many of `points` lie at or before `offset`. */
export function countUpTo(points: readonly Point[], offset: number): number {
  let low = 0;
  for (let high = points.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (points[middle].outputOffset <= offset) low = middle + 1;
    else high = middle;
  }
  return low;
}
