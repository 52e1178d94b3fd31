import { breathe } from "../kit/breathe";
import { ByteReader } from "../kit/byte-reader";
import { decodeWith } from "../kit/coding";
import { loaded } from "../lookup";
import type { Session } from "../session";
import type { Chunks, RandomAccessSource } from "../types/bytes";
import type { Codec } from "../types/codec";
import { PIECE_SIZE } from "./block-sums";
import { countUpTo, type Point } from "./points";

/** The output of one run of a codec. Wherever a layer may be `undefined`, that stands for the source itself. */
export interface Layer {
  /** What the codec reads. */
  readonly outer: Layer | undefined;
  readonly codec: Codec;
  /** Where in `outer` the codec's stream starts. */
  readonly start: number;
  /** The length of the output. */
  readonly size: number;
  readonly points: readonly Point[];
}

/** Below the size at which a remote source starts to fetch ahead by itself. */
const MAX_REQUEST = 3 * 1024 * 1024;
/** What a decoder may want to see past the data that it decodes. */
const LOOKAHEAD = 4096;
/** Decoding this much costs less than starting anew, as most of it is waiting in the decoder already. */
const NEAR = 128 * 1024;
/** Decoding this much costs more than reading any input twice. */
const FAR = 16 * 1024 * 1024;

/** A place in a layer, with the live decoders that lead to it. */
export class Cursor {
  readonly layer: Layer | undefined;
  readonly #source: RandomAccessSource;
  readonly #session: Session;
  #input: ByteReader | undefined;
  #outer: Cursor | undefined;
  /** How far the source is expected to be read, so that one request can fetch it all, and no more. */
  #plannedEnd = 0;

  constructor(source: RandomAccessSource, layer: Layer | undefined, session: Session) {
    this.layer = layer;
    this.#source = source;
    this.#session = session;
  }

  /** Gives the layer from `start` on, of which the caller means to read up to `end`. */
  async seek(start: number, end: number): Promise<ByteReader> {
    if (!this.#input || this.#input.position > start || this.#gainsByRestart(start)) await this.#restart(start);
    this.#plan(end);
    const input = this.#input as ByteReader;
    if (!input.readBuffered(start - input.position)) await input.skip(start - input.position);
    return input;
  }

  #pointBefore(offset: number): Point | undefined {
    const points = this.layer?.points ?? [];
    return points[countUpTo(points, offset) - 1];
  }

  /** Whether a new decoder gets to `offset` sooner. Input is not read twice for a small gain, whatever an index says. */
  #gainsByRestart(offset: number): boolean {
    const position = this.#input?.position ?? 0;
    if (!this.#outer) return offset > position;
    const point = this.#pointBefore(offset);
    if (!point || point.outputOffset - position < NEAR) return false;
    return (
      this.#outer.#gainsByRestart(point.inputOffset) || (!this.#outer.layer && point.outputOffset - position > FAR)
    );
  }

  #plan(end: number): void {
    this.#plannedEnd = end;
    if (!this.layer || !this.#outer) return;
    const { points, start } = this.layer;
    const passed = countUpTo(points, end - 1);
    const { inputOffset = start, outputOffset = 0 } = points[passed - 1] ?? {};
    // Where the next point is far off, the output's length is the better bound on the input's.
    this.#outer.#plan(Math.min(points[passed]?.inputOffset ?? Infinity, inputOffset + end - outputOffset) + LOOKAHEAD);
  }

  async #restart(offset: number): Promise<void> {
    await this.close();
    const { layer } = this;
    let position = offset;
    let chunks: Chunks;
    if (layer) {
      const codec = await loaded(layer.codec);
      const point = codec.resume && this.#pointBefore(offset);
      position = point?.outputOffset ?? 0;
      this.#outer = new Cursor(this.#source, layer.outer, this.#session);
      chunks = this.#decode(layer, codec, point, this.#outer);
    } else chunks = this.#fetch(offset);
    this.#input = new ByteReader(chunks, layer ? undefined : this.#source.size);
    this.#input.position = position;
  }

  async *#fetch(start: number): Chunks {
    const source = this.#source;
    const most = source.remote ? MAX_REQUEST : this.#session.context.bufferSize;
    for (let at = start; at < source.size; ) {
      const end = at + Math.min(most, Math.max(1, this.#plannedEnd - at));
      const chunk = await source.readAt(at, Math.ceil(end / PIECE_SIZE) * PIECE_SIZE - at);
      at += chunk.length;
      yield chunk;
    }
  }

  async *#decode(layer: Layer, codec: Codec, point: Point | undefined, outer: Cursor): Chunks {
    const session = this.#session;
    const input = await outer.seek(point?.inputOffset ?? layer.start, outer.#plannedEnd);
    const context = { ...session.context, mayBeFollowed: () => true };
    const state = point?.loadState ? await point.loadState() : point?.state;
    let position = point?.outputOffset ?? 0;
    for await (const chunk of (point && codec.resume?.(input, { ...point, state }, context)) ??
      decodeWith(codec, input, context)) {
      yield chunk;
      position += chunk.length;
      // The size has been checked against the limits, and a forged index must not lead past it.
      if (position >= layer.size) return;
      await breathe();
      session.check();
    }
  }

  async close(): Promise<void> {
    const [input, outer] = [this.#input, this.#outer];
    this.#input = undefined;
    this.#outer = undefined;
    await input?.close();
    await outer?.close();
  }
}
