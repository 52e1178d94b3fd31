// Work is counted in bytes of content. A thread does about 300,000 in a millisecond.

/** Making a file takes as long as this many bytes do. */
export const FILE_WORK = 12_000;
/** With less, an extraction goes the plain way. */
export const MIN_WORK = 8_000_000;
/** A worker takes as long to start as this does, so there is one for each such share. */
export const WORKER_WORK = 24_000_000;
/** A batch is closed at this. Smaller ones cost more messages, and larger ones share the end less evenly. */
export const BATCH_WORK = 1_500_000;
/** A worker is given this much in advance, as the main thread hears of its progress only every 8 ms. */
export const QUEUED_WORK = 4_500_000;
/** The main thread starts at once on a batch of more than this, which would hold up the end if it came last. */
export const LONG_WORK = 16_000_000;
/**
 * How many entries may be planned and not yet adopted, for each thread. More outlive the collector's young generation:
 * with 1,024, the benchmark's small.zip took 7% longer.
 */
export const ENTRIES_AHEAD = 320;
