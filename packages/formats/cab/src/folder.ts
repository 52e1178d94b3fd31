// Decodes a folder, and cuts its files out of it.
import type { Chunks, Codec, DecodeContext, HasDecoder, ReadContext } from "@holdall/core";
import {
  ByteReader,
  breathe,
  concat,
  corrupt,
  decodeWith,
  EMPTY,
  hasCode,
  matches,
  unsupported,
} from "@holdall/core/kit";
import { type Block, readBlocks } from "./blocks";
import type { Folder } from "./contents";

const STORED = 0;
const MSZIP = 1;
const CODEC_IDS: Readonly<Record<number, string>> = { 2: "quantum", 3: "lzx" };
const MSZIP_WINDOW = 0x8000;
/** Blocks are too small to be written to a disk, or sent to a thread, one by one. */
const MERGED_SIZE = 512 * 1024;

const littleEndian = (...words: number[]) => Uint8Array.from(words.flatMap((word) => [word & 255, (word >> 8) & 255]));

async function* unstored(blocks: AsyncIterable<Block>): Chunks {
  for await (const { stored, size } of blocks) {
    if (stored.length !== size) throw corrupt("A stored block of the cabinet states two different sizes");
    yield stored;
  }
}

type SizedContext = DecodeContext & { readonly size: number };

async function inflate(codec: Codec, stream: Uint8Array, context: SizedContext): Promise<Uint8Array> {
  try {
    if (codec.decodeBuffer) return await codec.decodeBuffer(stream, context);
    const output = new ByteReader(decodeWith(codec, new ByteReader(stream), context));
    return await output.peek(context.size + 1).finally(() => output.close());
  } catch (error) {
    // The block is all there, so the input is not what ends too soon.
    throw hasCode(error, "TRUNCATED") ? corrupt("An MSZIP block has no end", error) : error;
  }
}

/** Puts `history` before the stream as a stored deflate block, so that any deflate codec will do. */
async function inflateAfter(codec: Codec, history: Uint8Array, stream: Uint8Array, context: SizedContext) {
  const { length } = history;
  const whole = concat([Uint8Array.of(0), littleEndian(length, ~length), history, stream]);
  return (await inflate(codec, whole, { ...context, size: length + context.size })).subarray(length);
}

/** [MS-MCI]: each block is `CK` and a whole deflate stream, whose matches may reach into earlier blocks. */
async function* inflated(blocks: AsyncIterable<Block>, context: DecodeContext): Chunks {
  const codec = await context.codec("deflate");
  let takesDictionary = !!codec.knownOptions?.dictionary;
  let history: Uint8Array = EMPTY;
  for await (const { stored, size } of blocks) {
    if (!matches(stored, "CK")) throw corrupt("An MSZIP block lacks its signature");
    const stream = stored.subarray(2);
    let output: Uint8Array | undefined;
    // With the history as a dictionary, the codec gives half as many bytes, and large.cab takes 6% less time.
    if (takesDictionary) {
      const codecOptions = { ...context.codecOptions, dictionary: history };
      output = await inflate(codec, stream, { ...context, codecOptions, size }).catch(() => undefined);
      // A codec that was made from another may list the option and ignore it.
      takesDictionary = !!output;
    }
    output ??= await inflateAfter(codec, history, stream, { ...context, size });
    if (output.length !== size) throw corrupt("An MSZIP block is not of the size that it states");
    yield output;
    history = size < MSZIP_WINDOW ? concat([history.subarray(size - MSZIP_WINDOW), output]) : output;
  }
}

/** The input of every other codec: each block after its two sizes. */
async function* framed(blocks: AsyncIterable<Block>): Chunks {
  for await (const { stored, size } of blocks) yield* [littleEndian(stored.length, size), stored];
}

/** Copies small chunks into ones of about `size`. What came before an error is still given. */
async function* merged(chunks: Chunks, size: number): Chunks {
  let buffer: Uint8Array = EMPTY;
  let used = 0;
  let failure: { error: unknown } | undefined;
  try {
    for await (const chunk of chunks) {
      if (used + chunk.length > buffer.length) {
        if (used) yield buffer.subarray(0, used);
        buffer = new Uint8Array(Math.max(size, chunk.length));
        used = 0;
      }
      buffer.set(chunk, used);
      used += chunk.length;
    }
  } catch (error) {
    failure = { error };
  }
  if (used) yield buffer.subarray(0, used);
  if (failure) throw failure.error;
}

async function* decoded(folder: Folder, context: ReadContext): Chunks {
  const method = folder.compression & 15;
  const blocks = readBlocks(folder);
  const size = Math.min(folder.size, MERGED_SIZE);
  if (method === STORED) return yield* merged(unstored(blocks), size);
  if (method === MSZIP) return yield* merged(inflated(blocks, { ...context, container: "cab" }), size);
  const codec =
    (await context.codecFor("cab", method)) ?? (CODEC_IDS[method] && (await context.codec(CODEC_IDS[method])));
  if (!codec) throw unsupported(`The cabinet uses compression method ${method}, which no registered codec reads`);
  const properties = Uint8Array.of((folder.compression >> 8) & 31);
  const input = new ByteReader(merged(framed(blocks), size));
  try {
    yield* decodeWith(codec, input, { ...context, container: "cab", method, properties, size: folder.size });
  } finally {
    await input.close();
  }
}

/** One pass through a folder's decoded data. */
export class FolderReader {
  readonly #data: ByteReader;
  readonly #signal: AbortSignal | undefined;

  constructor(folder: Folder, context: ReadContext) {
    this.#data = new ByteReader(decoded(folder, context));
    this.#signal = context.signal;
  }

  async #next(maxLength: number): Promise<Uint8Array> {
    const chunk = await this.#data.read(maxLength);
    if (!chunk) throw corrupt("The file lies beyond the end of its folder in the cabinet");
    return chunk;
  }

  /** `offset` must not be before the end of the last range that was read. */
  async *read(offset: number, size: number): Chunks {
    const data = this.#data;
    while (data.position < offset) {
      await this.#next(offset - data.position);
      await breathe();
      this.#signal?.throwIfAborted();
    }
    while (data.position < offset + size) yield await this.#next(offset + size - data.position);
  }

  close(): Promise<void> {
    return this.#data.close();
  }
}

/** Whether the registry has the codec for the folder's method. */
export function canDecode({ compression }: Folder, hasDecoder: HasDecoder): boolean {
  const method = compression & 15;
  if (method === MSZIP) return hasDecoder("deflate");
  return method === STORED || hasDecoder("cab", method) || (method in CODEC_IDS && hasDecoder(CODEC_IDS[method]));
}
