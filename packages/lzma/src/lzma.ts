import { type ByteInput, type Chunks, type Codec, type DecodeContext, defineCodec, HoldallError } from "@holdall/core";
import { corrupt, viewOf } from "@holdall/core/kit";
import { decodeRaw } from "./decoder";
import { lzmaManifest } from "./manifest";
import { parseLzmaProperties } from "./properties";

const FILE_HEADER_SIZE = 13;
const ZIP_END_MARKER_FLAG = 2;

async function* decodeFile(input: ByteInput, context: DecodeContext): Chunks {
  const header = await input.readExactly(FILE_HEADER_SIZE, "the .lzma header");
  const size = viewOf(header).getBigInt64(5, true);
  if (size < -1n || size > Number.MAX_SAFE_INTEGER) throw corrupt("The size in the .lzma header is not valid");
  yield* decodeRaw(input, parseLzmaProperties(header), size < 0n ? undefined : Number(size), context);
}

async function* decodeZipEntry(input: ByteInput, context: DecodeContext): Chunks {
  const { size, flags = ZIP_END_MARKER_FLAG } = context;
  if (size === undefined && !(flags & ZIP_END_MARKER_FLAG)) {
    throw new HoldallError(
      "NEEDS_RANDOM_ACCESS",
      "This LZMA entry has no end marker, and its size comes after it; open the archive from a file",
    );
  }
  const prefix = await input.readExactly(4, "the LZMA properties");
  const properties = await input.readExactly(viewOf(prefix).getUint16(2, true), "the LZMA properties");
  yield* decodeRaw(input, parseLzmaProperties(properties), size, context);
}

/** LZMA: a .lzma file on its own, ZIP's method 14, or a raw stream where a container keeps its properties. */
export const lzma: Codec = /* @__PURE__ */ defineCodec({
  ...lzmaManifest,
  findsEnd: true,
  async *decode(input, context) {
    const { container, properties, size } = context;
    if (properties) yield* decodeRaw(input, parseLzmaProperties(properties), size, context);
    else if (container === "zip") yield* decodeZipEntry(input, context);
    else if (container === undefined) yield* decodeFile(input, context);
    else throw corrupt("The LZMA properties are missing");
  },
});
