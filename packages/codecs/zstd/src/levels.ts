import type { EncodeContext } from "@holdall/core";
import { integerSetting, restartIntervalOf } from "@holdall/core/kit";

const GREEDY = 0;
const LAZY = 1;
const OPTIMAL = 2;

/** The kernel's settings, in the order of its arguments. */
type Settings = readonly [
  windowBits: number,
  parser: number,
  hashBits: number,
  /** Greedy: the size of the table for long matches, or 0. Optimal: how many positions the tree holds. */
  secondBits: number,
  minMatch: number,
  /** Candidates to try at each position. */
  attempts: number,
  /** Lazy: how many positions to look ahead. Optimal: the length of a match that is taken at once. */
  effort: number,
];

/**
 * The settings for each level. These tuning figures derive from the table of levels in libzstd
 * (lib/compress/clevels.h), by Yann Collet and Meta, adjusted to this encoder's parsers. The windows are the same as
 * there, so a reader needs the same memory at each level.
 */
const LEVELS: readonly Settings[] = [
  [19, GREEDY, 13, 0, 7, 0, 0],
  [19, GREEDY, 14, 0, 7, 0, 0],
  [20, GREEDY, 16, 0, 6, 0, 0],
  [21, GREEDY, 16, 17, 5, 0, 0],
  [21, GREEDY, 18, 18, 5, 0, 0],
  [21, LAZY, 19, 0, 5, 4, 1],
  [21, LAZY, 19, 0, 5, 8, 1],
  [21, LAZY, 20, 0, 5, 16, 1],
  [21, LAZY, 20, 0, 5, 16, 2],
  [22, LAZY, 21, 0, 5, 16, 2],
  [22, LAZY, 22, 0, 5, 24, 2],
  [22, LAZY, 22, 0, 5, 31, 2],
  [22, LAZY, 23, 0, 5, 31, 2],
  [22, OPTIMAL, 21, 20, 5, 4, 16],
  [22, OPTIMAL, 22, 21, 5, 8, 24],
  [22, OPTIMAL, 22, 21, 4, 12, 32],
  [22, OPTIMAL, 22, 21, 4, 24, 48],
  [23, OPTIMAL, 22, 22, 4, 32, 64],
  [23, OPTIMAL, 22, 22, 3, 64, 96],
  [23, OPTIMAL, 22, 23, 3, 128, 256],
  [25, OPTIMAL, 23, 24, 3, 128, 256],
  [26, OPTIMAL, 24, 25, 3, 256, 512],
  [27, OPTIMAL, 24, 26, 3, 512, 999],
];

const MIB = 2 ** 20;
/** Readers refuse a larger window unless they are told otherwise. */
const MAX_WINDOW_BITS = 27;
const MAX_HASH_BITS = 24;

/** How a frame is cut into parts that are compressed on their own, and so on any number of threads. */
export interface Plan {
  readonly windowBits: number;
  /** How much input goes into one frame. */
  readonly frameSize: number;
  readonly partSize: number;
  /** How much of the part before each one is there for matches. */
  readonly overlap: number;
  /** About how much memory each part under way takes. */
  readonly memoryPerPart: number;
  /** From this size on, a part is worth a thread. */
  readonly offloadSize: number;
  /** The settings for a prefix and part of this length together. */
  settingsFor(length: number): Settings;
}

export function levelOf(context: EncodeContext): number {
  return integerSetting("The Zstandard level", context.level, 0, LEVELS.length - 1, 3);
}

export function planFor(context: EncodeContext): Plan {
  const { codecOptions } = context;
  const [usualBits, parser, hashBits, secondBits, minMatch, attempts, effort] = LEVELS[levelOf(context)];
  const asked = integerSetting(
    "codecOptions.dictionarySize",
    codecOptions.dictionarySize,
    1024,
    2 ** MAX_WINDOW_BITS,
    0,
  );
  const windowBits = asked ? 31 - Math.clz32(asked) : usualBits;
  const window = 2 ** windowBits;
  const frameSize = restartIntervalOf(codecOptions) ?? Infinity;
  const partSize = Math.min(frameSize, Math.max(2 * MIB, window, Math.min(4 * window, 32 * MIB)));
  const overlap = asked ? window : window / [8, 4, 1][parser];
  // A wider window is of use only if the hash tables remember that far.
  const widen = (bits: number) => bits && Math.min(bits + Math.max(windowBits - usualBits, 0), MAX_HASH_BITS);
  const firstTable = widen(hashBits);
  const secondTable = parser === GREEDY ? widen(secondBits) : Math.min(secondBits, windowBits);

  return {
    windowBits,
    frameSize,
    partSize,
    overlap,
    memoryPerPart: 3 * partSize + overlap + 5 * 2 ** firstTable + 8 * 2 ** secondTable,
    offloadSize: [2 * MIB, MIB, MIB / 4][parser],
    settingsFor(length) {
      // Small input needs no large tables, which take time to clear, and gains from shorter matches.
      const enoughBits = Math.max(33 - Math.clz32(length), 8);
      const shortest = length <= MIB / 4 ? Math.min(minMatch, [5, 4, 3][parser]) : minMatch;
      const [first, second] = [Math.min(firstTable, enoughBits), Math.min(secondTable, enoughBits)];
      return [windowBits, parser, first, second, shortest, attempts, effort];
    },
  };
}
