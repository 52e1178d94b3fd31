// A greedy match finder, and the slots that lengths and distances are coded in.

/** Keeps its history from one file to the next, as a solid archive does. */
export class Matcher {
  #history = Buffer.alloc(0);
  #latest = new Int32Array(1 << 18).fill(-1);
  /** The last four distances, the latest first. The caller keeps it, as each algorithm has its own rule. */
  recent = [];

  /** Yields `{ at, byte }` or `{ at, length, distance }`. `shortest(distance)` is the shortest match it can code. */
  *parse(data, { reach, longest, shortest }) {
    const start = this.#history.length;
    const all = Buffer.concat([this.#history, data]);
    this.#history = all;
    const slotAt = (at) =>
      Math.imul(all[at] | (all[at + 1] << 8) | (all[at + 2] << 16) | (all[at + 3] << 24), 0x9e3779b1) >>> 14;
    for (let at = start; at < all.length; ) {
      let best = { at: at - start, byte: all[at] };
      for (const distance of [...this.recent, at - this.#latest[slotAt(at)], 7]) {
        if (distance > Math.min(at, reach)) continue;
        let length = 0;
        while (length < longest && at + length < all.length && all[at + length] === all[at + length - distance])
          length++;
        if (length >= shortest(distance) && length > (best.length ?? 0)) best = { at: at - start, length, distance };
      }
      for (const end = at + (best.length ?? 1); at < end; at++) this.#latest[slotAt(at)] = at;
      yield best;
    }
  }

  /** Puts a distance first, in place of the one at `age` or of the oldest. */
  use(distance, age = -1) {
    this.recent.splice(age < 0 ? 3 : age, 1);
    this.recent.unshift(distance);
  }
}

/** A function from a value to `{ slot, extra, bits }`, for slots that have these numbers of extra bits. */
function slots(widths) {
  return (value) => {
    let slot = 0;
    for (; value >= 2 ** widths[slot]; slot++) value -= 2 ** widths[slot];
    return { slot, extra: value, bits: widths[slot] };
  };
}

const doubling = (count, each) => Array.from({ length: count }, (_, slot) => Math.max(0, Math.floor(slot / each) - 1));

export const lengthSlot = slots(doubling(44, 4));
export const distanceSlot = slots(doubling(64, 2));
export const oldDistanceSlot = slots([...doubling(34, 2), ...new Array(14).fill(16), ...new Array(12).fill(18)]);
export const pairSlot = slots([2, 2, 3, 4, 5, 6, 6, 6]);

export const oldBonus = (distance) => (distance >= 0x2000) + (distance >= 0x40000);

/** Adds a slot, as a symbol from `first` on, and its extra bits. */
export function addSlot(block, alphabet, first, { slot, extra, bits }) {
  block.symbol(alphabet, first + slot);
  block.bits(extra, bits);
}
