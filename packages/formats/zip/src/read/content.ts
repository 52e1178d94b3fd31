import { type Chunks, type Codec, HoldallError, type MaybePromise } from "@holdall/core";
import { asChunks, collect, crc32, EMPTY, isPromise, unsupported } from "@holdall/core/kit";
import { LZMA, SMALL, STORED } from "../fields";
import { archiveCache, decode, decodeContext, type Expected, type Stored, verify } from "./decode";
import { decrypt } from "./decrypt";
import type { ZipHeader } from "./header";

/** For each method (APPNOTE 4.4.5), the package that has its codec. */
const PACKAGES: Readonly<Record<number, string>> = {
  8: "deflate",
  9: "deflate64",
  12: "bzip2",
  14: "lzma",
  20: "zstd",
  93: "zstd",
  95: "xz",
  98: "ppmd",
};
/** Methods 1 to 6 are Shrink, Reduce and Implode. */
const LAST_LEGACY_METHOD = 6;

/** Whether the entry's stream has no end marker, so that its codec must be told the size of the content. */
export function needsSize({ method, flags }: ZipHeader): boolean {
  // Bit 1 says that an LZMA stream has an end marker.
  return (method > STORED && method <= LAST_LEGACY_METHOD) || (method === LZMA && !(flags & 2));
}

function missingCodec(method: number): HoldallError {
  const name = method <= LAST_LEGACY_METHOD ? "zip-legacy" : PACKAGES[method];
  return name
    ? new HoldallError("MISSING_PROVIDER", `ZIP method ${method} needs a codec: install and register @holdall/${name}`)
    : unsupported(`ZIP method ${method} is not supported, unless you register a codec that declares it`);
}

/**
 * Decodes and verifies in one piece. Gives `undefined` if the size is unknown or above `maxSize`, or if the codec has
 * no `decodeBuffer`.
 */
export function decodeWhole(
  header: ZipHeader,
  codec: Codec | undefined,
  stored: Uint8Array,
  expected: Expected,
  maxSize: number = SMALL,
): MaybePromise<Uint8Array | undefined> {
  const { size } = expected;
  // Some writers give an empty file a method, but no stream.
  if (!codec || !(stored.length || size)) return verified(header, expected, stored);
  if (!codec.decodeBuffer || size === undefined || size > maxSize) return undefined;
  const bytes = codec.decodeBuffer(stored, decodeContext(header, size));
  return isPromise(bytes) ? bytes.then(verified.bind(undefined, header, expected)) : verified(header, expected, bytes);
}

function verified(header: ZipHeader, expected: Expected, bytes: Uint8Array): Uint8Array {
  verify(header, expected, crc32(bytes), bytes.length);
  return bytes;
}

/**
 * An entry's verified content. `load` gives its stored bytes. `reread`, given where the source can seek, gives them
 * again without the first `skip`.
 */
export async function* contentOf(
  header: ZipHeader,
  expected: Expected,
  load: () => MaybePromise<Stored>,
  reread?: (skip: number) => Chunks,
): Chunks {
  const { method } = header;
  const isEmpty = header.compressedSize === 0 && header.size === 0;
  const codec = method === STORED || isEmpty ? undefined : await header.context.codecFor("zip", method);
  if (codec) archiveCache(header.context).codecs.set(method, codec);
  // An unknown cipher may hide the real method, so `decrypt` is left to report it.
  if (method !== STORED && !codec && !isEmpty && header.encryption !== "unknown") throw missingCodec(method);
  const stored = isEmpty ? EMPTY : await load();
  if (header.encrypted && !isEmpty) {
    const chunks = decrypt(header, codec, stored, expected, reread);
    // Nothing of a small entry is handed out before it is authenticated.
    yield* (expected.size ?? Infinity) <= SMALL ? asChunks(await collect(chunks)) : chunks;
    return;
  }
  const bytes = ArrayBuffer.isView(stored) && (await decodeWhole(header, codec, stored, expected));
  // On a source that can seek, the codec is told the input's length, which lets it read ahead and use threads.
  if (!bytes) yield* decode(header, codec, stored, expected, reread && header.compressedSize);
  else if (bytes.length) yield bytes;
}
