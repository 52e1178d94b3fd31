import { concat } from "@holdall/core/kit";
import {
  Z_DEFAULT_STRATEGY,
  Z_FINISH,
  Z_NO_FLUSH,
  Z_SYNC_FLUSH,
  ZStream,
  zlibDeflate,
  zlibDeflateInit2,
  zlibDeflateSetDictionary,
} from "pako";
import type { Block, Encoder } from "../block";
import { Line } from "../encode/line";
import { give, RAW_WINDOW_BITS, step } from "./stream";

const DEFLATED = 8;
const MEMORY_LEVEL = 8;
/** The input of one step. Level 0 only copies, and would end a stored block with each step. */
const STEP = 16 * 1024;

function* stepsOf({ input, window, level, isLast }: Block): Generator<undefined, Uint8Array> {
  const stream = new ZStream();
  zlibDeflateInit2(stream, level, DEFLATED, RAW_WINDOW_BITS, MEMORY_LEVEL, Z_DEFAULT_STRATEGY);
  if (window) zlibDeflateSetDictionary(stream, window);
  const parts: Uint8Array[] = [];
  for (let at = 0; ; yield) {
    const piece = level ? input.subarray(at, at + STEP) : input;
    at += piece.length;
    const flush = at < input.length ? Z_NO_FLUSH : isLast ? Z_FINISH : Z_SYNC_FLUSH;
    give(stream, piece);
    do parts.push(step(stream, piece.length + 1024, () => zlibDeflate(stream, flush))[1]);
    while (!stream.avail_out);
    if (at === input.length) return parts.length === 1 ? parts[0] : concat(parts);
  }
}

export function pakoEncoder(): Encoder {
  let steps: Generator<undefined, Uint8Array>;
  return {
    begin(block) {
      steps = stepsOf(block);
    },
    step: () => steps.next().value,
  };
}

let line: Line | undefined;

export function deflateByPako(block: Block): Promise<Uint8Array> {
  line ??= new Line(pakoEncoder());
  return line.deflate(block);
}
