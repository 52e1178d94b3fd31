import { type Codec, defineCodec } from "@holdall/core";
import { blocksOf, checkLimit, corrupt, integerSetting, truncated, unsupported } from "@holdall/core/kit";
import { decodeStream, encodeStream, MAX_WINDOW_BITS } from "./engine";
import { brotliManifest } from "./manifest";

/** The reference's default, 11, suits files that are compressed once for the web: it is far too slow for archives. */
const DEFAULT_LEVEL = 6;
/** At the lowest levels, output depends on the pieces in which input arrives. */
const BLOCK_SIZE = 256 * 1024;
const LARGE_WINDOW_MARK = 0x11;

/** WBITS, from a stream's first two bytes. */
function windowBitsOf([first, second = 0]: Uint8Array): number {
  if (!(first & 1)) return 16;
  if (first & 14) return 17 + ((first >> 1) & 7);
  if (first === LARGE_WINDOW_MARK) return second & 63;
  return first & 0x70 ? 8 + ((first >> 4) & 7) : 17;
}

/** Brotli (RFC 7932). */
export const brotli: Codec = /* @__PURE__ */ defineCodec({
  ...brotliManifest,
  findsEnd: true,

  async *decode(input, context) {
    const head = await input.peek(2);
    if (!head.length) throw truncated("the Brotli data");
    const windowBits = windowBitsOf(head);
    if (windowBits > 30) throw corrupt("The Brotli header is damaged");
    if (windowBits > MAX_WINDOW_BITS)
      throw unsupported("Brotli data with a window over 16 MiB can only be read on Node");
    checkLimit(context.limits, "maxDictionarySize", 2 ** windowBits, "The Brotli window");
    yield* decodeStream(input, context);
  },

  encode(input, context) {
    const level = integerSetting("The Brotli level", context.level, 0, 11, DEFAULT_LEVEL);
    return encodeStream(blocksOf(input, BLOCK_SIZE), { ...context, level });
  },
});
