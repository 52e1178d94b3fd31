import * as zlib from "node:zlib";
import type { ByteInput, Chunks, Context, MaybePromise } from "@holdall/core";
import { corrupt, truncated } from "@holdall/core/kit";
import { plain } from "./node/plain";
import { fromZlibError, inflateOnPool } from "./node/stream";
import { inflateIfShort, inflateOptions, inflateWhole } from "./node/whole";

const KIB = 1024;
/** Below this, handing work to the thread pool costs more than doing it. */
const MIN_FOR_POOL = 256 * KIB;
/** A stream is first tried in one synchronous call, on so much input. */
const QUICK_INPUT = 64 * KIB;

export async function* inflate(input: ByteInput, dictionary: Uint8Array | undefined, context: Context): Chunks {
  const first = await input.read(QUICK_INPUT);
  if (!first) throw truncated("the deflate data");
  const [output, used] = (!dictionary && inflateIfShort(first)) || [undefined, 0];
  input.unread(first.subarray(used));
  if (!output) yield* inflateOnPool(input, dictionary, context);
  else if (output.length) yield output;
}

export function inflateBuffer(
  input: Uint8Array,
  dictionary: Uint8Array | undefined,
  size: number,
  concurrency: number,
): MaybePromise<Uint8Array> {
  const fail = (error: unknown) => {
    const tooLong = (error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE";
    throw tooLong ? corrupt(`The data is longer than the ${size} bytes stated`) : fromZlibError(error);
  };
  if (concurrency > 1 && size >= MIN_FOR_POOL) {
    return onPool(zlib.inflateRaw, input, inflateOptions(size, dictionary)).catch(fail);
  }
  try {
    return inflateWhole(input, dictionary, size);
  } catch (error) {
    return fail(error);
  }
}

function onPool(run: typeof zlib.deflateRaw, input: Uint8Array, options: zlib.ZlibOptions): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    run(input, options, (error, output) => (error ? reject(error) : resolve(plain(output))));
  });
}
