import { type Codec, defineCodec } from "@holdall/core";
import { decodeChunks, isLong } from "./decoder";
import { lzma2Manifest } from "./manifest";
import { parseLzma2Properties } from "./properties";

export const lzma2: Codec = /* @__PURE__ */ defineCodec({
  ...lzma2Manifest,
  findsEnd: true,
  async *decode(input, context) {
    yield* decodeChunks(input, parseLzma2Properties(context.properties), context, isLong(input, context.size));
  },
});
