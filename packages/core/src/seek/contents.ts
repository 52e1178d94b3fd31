import { concat } from "../kit/bytes";
import { readRange } from "../kit/range";
import { SolidScheduler } from "../read/solid";
import type { Session } from "../session";
import type { Chunks, RandomAccessSource } from "../types/bytes";
import type { FormatEntry, SolidBlock, SolidCursor } from "../types/format";
import { Cursor, type Layer } from "./cursor";
import { countUpTo } from "./points";

/** Where an entry's stored bytes lie. */
export interface Place {
  readonly layer: Layer | undefined;
  readonly start: number;
  readonly length: number;
  /** The entry's place in stored order. */
  readonly index: number;
}

/** One decoder, and the reads that take turns with it. */
interface Lane {
  readonly scheduler: SolidScheduler;
  /** How many reads are under way or waiting. */
  load: number;
  /** The stretches between points that those reads lie in, each known by the point or layer that it starts with. */
  readonly spans: Set<object>;
  /** The order of its latest read. */
  order: number;
}

interface LaneCursor extends SolidCursor {
  read(layer: Layer, start: number, end: number): Chunks;
}

const MAX_LANES = 4;
/** Lanes beyond this many are opened only for reads that run side by side. */
const IDLE_LANES = 2;
/** A read up to this long is decoded whole, so that a slow consumer holds no decoder. */
const SMALL = 256 * 1024;
/** Room for the headers between one entry's content and the next's. */
const HEADERS = 16 * 1024;
const CONTENT = "an entry's content";

function spanAt(layer: Layer, offset: number): object {
  return layer.points[countUpTo(layer.points, offset) - 1] ?? layer;
}

/**
 * Reads entries from the nearest restart point. Reads that lie close together share a decoder and take turns in stored
 * order, so that reading everything is one pass however it is started. Those further apart run side by side.
 */
export class Contents {
  readonly #openSource: () => RandomAccessSource;
  #opened: RandomAccessSource | undefined;
  readonly #session: Session;
  readonly #lanes: Lane[] = [];
  readonly #block: SolidBlock = { open: () => this.#openCursor() };

  /** `openSource` is called at the first read, and so only after the pass that makes the list. */
  constructor(openSource: () => RandomAccessSource, session: Session) {
    this.#openSource = openSource;
    this.#session = session;
  }

  get #source(): RandomAccessSource {
    this.#opened ??= this.#openSource();
    return this.#opened;
  }

  /** Makes `entry` read from `place`. `verify` is for its whole stored bytes, which `decode` turns into the content. */
  attach(
    entry: FormatEntry,
    place: Place,
    decode: ((stored: Chunks) => Chunks) | undefined,
    verify?: (stored: Chunks) => Chunks,
  ): void {
    const target = entry as FormatEntry & { readRange?(start: number, end: number): Chunks };
    target.body = () => {
      const stored = this.#read(place, 0, place.length);
      const verified = verify?.(stored) ?? stored;
      return decode?.(verified) ?? verified;
    };
    if (!decode) target.readRange = (start, end) => this.#read(place, start, Math.min(end, place.length));
  }

  #openCursor(): LaneCursor {
    const [source, session] = [this.#source, this.#session];
    let cursor: Cursor | undefined;
    return {
      body: undefined as never,
      async *read(layer, start, end) {
        if (cursor?.layer !== layer) {
          await cursor?.close();
          cursor = new Cursor(source, layer, session);
        }
        const input = await cursor.seek(start, end);
        const whole = input.readBuffered(end - start);
        if (whole) yield whole;
        else yield* input.take(end - start, CONTENT);
      },
      close: () => cursor?.close(),
    };
  }

  #laneFor(layer: Layer, span: object, order: number): Lane {
    const lanes = this.#lanes;
    const shared = lanes.find((lane) => lane.spans.has(span));
    if (shared) return shared;
    const idle = lanes.filter((lane) => !lane.load).sort((a, b) => b.order - a.order);
    // The nearest decoder that lies behind this read may be able to carry on.
    const behind = idle.find((lane) => lane.order < order);
    if (behind) return behind;
    if (lanes.length >= (!layer.points.length ? 1 : idle.length ? IDLE_LANES : MAX_LANES)) {
      return idle.at(-1) ?? lanes.reduce((best, lane) => (lane.load < best.load ? lane : best));
    }
    const lane = { scheduler: new SolidScheduler(this.#session), load: 0, spans: new Set<object>(), order };
    lanes.push(lane);
    return lane;
  }

  async *#read({ layer, start: base, length, index }: Place, from: number, to: number): Chunks {
    const [start, end] = [base + from, base + to];
    if (start >= end) return;
    if (!layer) return yield* readRange(this.#source, start, end, this.#session.context.bufferSize);
    const isSmall = end - start <= SMALL;
    const order = index + from / length;
    const span = spanAt(layer, start);
    const lane = this.#laneFor(layer, span, order);
    lane.spans.add(span);
    if (isSmall) lane.spans.add(spanAt(layer, end + HEADERS));
    lane.order = order;
    lane.load++;
    const parts: Uint8Array[] = [];
    try {
      const chunks = lane.scheduler.read(this.#block, order, (cursor) =>
        (cursor as LaneCursor).read(layer, start, end),
      );
      if (!isSmall) return yield* chunks;
      for await (const chunk of chunks) parts.push(chunk);
    } finally {
      if (!--lane.load) lane.spans.clear();
    }
    yield parts.length === 1 ? parts[0] : concat(parts);
  }
}
