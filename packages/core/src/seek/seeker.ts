// This file and what only it imports are loaded when an archive is first listed by a pass.
import type { ByteReader } from "../kit/byte-reader";
import type { Layers } from "../read/layers";
import type { Session } from "../session";
import type { RandomAccessSource } from "../types/bytes";
import type { FormatEntry, ReadContext } from "../types/format";
import { checkedSource } from "./block-sums";
import { Contents } from "./contents";
import type { Layer } from "./cursor";
import { isAsMarked, type Marked } from "./marked";
import type { Density } from "./points";
import { Survey } from "./survey";

/** At first a point every 64 KiB, or every 256 KiB if each holds a window of 32 KiB. */
const DENSITY: Density = { spacing: 64 * 1024, stateRatio: 8, budget: 16 * 1024 * 1024 };

/** Watches the pass that lists an archive, so that its entries can then be read from the nearest restart point. */
export class Seeker {
  readonly #survey = new Survey(DENSITY);
  readonly #session: Session;
  readonly #contents: Contents;
  /** The entry whose content the format has last marked. */
  #marked: (Marked & { layer: Layer | undefined; start: number; length: number }) | undefined;

  /** `changed` makes the error for a `source` that no longer holds what the pass saw. */
  constructor(source: RandomAccessSource, session: Session, changed: () => Error) {
    this.#session = session;
    this.#contents = new Contents(() => checkedSource(source, this.#survey.sums.finish(), changed), session);
  }

  /** Starts the pass, at the first byte of `file`. */
  start(file: ByteReader): Layers {
    return this.#survey.start(file, this.#session);
  }

  readonly markContent: ReadContext["markContent"] = (input, entry, length, decode) => {
    if (!this.#survey.has(input)) return;
    const layer = this.#survey.layerOf(input);
    this.#marked = { entry, body: entry.body, decode, layer, start: input.position, length };
  };

  /** Makes the latest entry of the pass read from a point. Answers false if the format has not said where it lies. */
  attach(entry: FormatEntry, index: number): boolean {
    const marked = this.#marked;
    if (!marked || !isAsMarked(entry, marked)) return false;
    const { layer, start, length, decode } = marked;
    this.#contents.attach(entry, { layer, start, length, index }, decode);
    return true;
  }
}
