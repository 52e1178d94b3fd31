import { ByteReader } from "../kit/byte-reader";
import { Layers } from "../read/layers";
import type { Session } from "../session";
import type { ByteInput } from "../types/bytes";
import { BlockSums } from "./block-sums";
import type { Layer } from "./cursor";
import { type Density, type Point, PointKeeper } from "./points";

/** What a full pass learns for later reads: the file's checksums, its layers and their restart points. */
export class Survey {
  readonly sums: BlockSums = new BlockSums();
  readonly #keeper: PointKeeper;
  /** By the input that gives each. The source's own stands for no layer. */
  readonly #layers = new WeakMap<ByteInput, Layer | undefined>();

  constructor(density: Density) {
    this.#keeper = new PointKeeper(density);
  }

  /** Starts the pass, at the first byte of `file`. */
  start(file: ByteReader, session: Session): Layers {
    const input = new ByteReader(this.sums.over(file), file.remaining);
    this.#layers.set(input, undefined);
    return new Layers(input, session, (codec, from, output) => {
      const points: Point[] = [];
      this.#layers.set(output, {
        outer: this.#layers.get(from),
        codec,
        start: from.position,
        get size() {
          return output.position;
        },
        points,
      });
      return this.#keeper.recorder(points);
    });
  }

  /** Whether `input` is one of the pass's, and not one that a format has made inside it. */
  has(input: ByteInput): boolean {
    return this.#layers.has(input);
  }

  layerOf(input: ByteInput): Layer | undefined {
    return this.#layers.get(input);
  }
}
