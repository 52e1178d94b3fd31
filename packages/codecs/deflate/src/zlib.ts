import {
  type ByteInput,
  type Chunks,
  type Codec,
  type DecodeContext,
  defineCodec,
  type EncodeContext,
} from "@holdall/core";
import {
  ByteReader,
  checksumMismatch,
  concat,
  corrupt,
  decodeWith,
  encodeWith,
  exactDecoder,
  invalidUse,
  viewOf,
} from "@holdall/core/kit";
import { adler32 } from "./adler32";
import { DEFLATE_OPTIONS, deflate, dictionaryOf, levelOf } from "./deflate";
import { isZlibHeader, zlibManifest } from "./manifest";
import { inflateZlib } from "./whole-zlib";

/** FDICT, in the second byte of the header (RFC 1950, 2.2). */
const HAS_DICTIONARY = 0x20;

function bigEndian(value: number): Uint8Array {
  return Uint8Array.of(value >>> 24, value >>> 16, value >>> 8, value);
}

async function* decode(input: ByteInput, context: DecodeContext): Chunks {
  const readWord = async (what: string) => viewOf(await input.readExactly(4, what)).getUint32(0);
  const header = await input.readExactly(2, "the zlib header");
  if (!isZlibHeader(header)) throw corrupt("The data does not start with a zlib header");
  const dictionary = header[1] & HAS_DICTIONARY ? dictionaryOf(context) : undefined;
  if (header[1] & HAS_DICTIONARY) {
    const id = await readWord("the zlib header");
    if (!dictionary || adler32(dictionary) !== id) {
      throw invalidUse(
        `The zlib data needs the dictionary whose Adler-32 is ${id.toString(16)}, as codecOptions.dictionary`,
      );
    }
  }
  let sum = 1;
  const inner = { ...context, container: "zlib", codecOptions: { dictionary }, restarts: undefined };
  for await (const chunk of decodeWith(await exactDecoder(context, deflate), input, inner)) {
    sum = adler32(chunk, sum);
    yield chunk;
  }
  if ((await readWord("the zlib checksum")) !== sum) throw checksumMismatch("The Adler-32 of the zlib data");
}

async function decodeBuffer(
  input: Uint8Array,
  context: DecodeContext & { readonly size: number },
): Promise<Uint8Array> {
  const { size, concurrency } = context;
  const isReplaced = (await exactDecoder(context, deflate)).decode !== deflate.decode;
  const whole = isReplaced || !size ? undefined : await inflateZlib(input, size, concurrency);
  if (whole) return whole;
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of decode(new ByteReader(input), context)) {
    length += chunk.length;
    if (length > size) throw corrupt(`The data is longer than the ${size} bytes stated`);
    chunks.push(chunk);
  }
  return concat(chunks);
}

async function* encode(input: Chunks, context: EncodeContext): Chunks {
  const level = levelOf(context);
  const dictionary = dictionaryOf(context);
  const effort = level < 2 ? 0 : level < 6 ? 1 : level === 6 ? 2 : 3;
  const header = 0x7800 | (effort << 6) | (dictionary ? HAS_DICTIONARY : 0);
  yield bigEndian(header + 31 - (header % 31)).subarray(2);
  if (dictionary) yield bigEndian(adler32(dictionary));
  let sum = 1;
  const summed = async function* () {
    for await (const chunk of input) {
      sum = adler32(chunk, sum);
      yield chunk;
    }
  };
  yield* (await encodeWith(await context.codec(deflate.id), summed(), { ...context, container: "zlib" })).chunks;
  yield bigEndian(sum);
}

/** The zlib format (RFC 1950): deflate with a two-byte header and an Adler-32 checksum. */
export const zlib: Codec = /* @__PURE__ */ defineCodec({
  ...zlibManifest,
  knownOptions: DEFLATE_OPTIONS,
  defaults: [deflate],
  findsEnd: true,
  decode,
  decodeBuffer,
  encode,
});
