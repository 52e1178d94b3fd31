// Blocks that state their sizes can be cut out of the input without decoding them, and given to several threads.
import type { ByteInput, Chunks, DecodeContext } from "@holdall/core";
import { ByteReader, corrupt, hasCode, mapInOrder, takeLease } from "@holdall/core/kit";
import { blockHeaderSize, parseBlockHeader } from "./block-header";
import { checkSize } from "./checks";
import { decodeBlock } from "./decode-block";
import { paddingAfter } from "./fields";
import type { StreamProgress } from "./progress";

const MIB = 1024 * 1024;
/** Smaller blocks are not given to a worker. */
const MIN_BLOCK = 3 * MIB;
/** The most output that may wait in memory for its turn. Two blocks of `xz -7` fit. */
export const MAX_HELD_OUTPUT: number = 96 * MIB;
/** Threads are shared by the whole process, so further streams would take `MAX_HELD_OUTPUT` each and gain nothing. */
const PARALLEL_STREAMS = { resource: "xz/parallel-streams", limit: 2 };

interface Extent {
  /** From the header to the check. */
  readonly length: number;
  readonly size: number;
}

/**
 * The next block's sizes, or `undefined` unless it has a sound header that states both. Serial decoding then reports
 * any damage.
 */
async function peekExtent(input: ByteInput, checkId: number): Promise<Extent | undefined> {
  const [firstByte] = await input.peek(1);
  if (!firstByte) return undefined;
  const bytes = await input.peek(blockHeaderSize(firstByte));
  if (bytes.length < blockHeaderSize(firstByte)) return undefined;
  try {
    const { compressedSize, uncompressedSize: size } = parseBlockHeader(bytes);
    if (compressedSize === undefined || size === undefined || compressedSize > size + MIB) return undefined;
    return { length: bytes.length + compressedSize + paddingAfter(compressedSize) + checkSize(checkId), size };
  } catch (error) {
    if (hasCode(error, "CORRUPT", "UNSUPPORTED")) return undefined;
    throw error;
  }
}

async function* takeBlocks(input: ByteInput, checkId: number, maxSize: number): AsyncGenerator<Uint8Array> {
  for (let isFirst = true; ; isFirst = false) {
    const extent = await peekExtent(input, checkId);
    if (!extent || extent.size > maxSize) return;
    // One more byte shows whether the index comes next. A block on its own is better streamed.
    const bytes = await input.peek(extent.length + 1);
    if (bytes.length <= extent.length || (isFirst && !bytes[extent.length])) return;
    yield await input.readExactly(extent.length);
  }
}

/** Decodes the blocks ahead for as long as they suit threads, which may be not at all. */
export async function* decodeInParallel(input: ByteInput, progress: StreamProgress, context: DecodeContext): Chunks {
  const { checkId } = progress;
  const first = context.concurrency > 1 ? await peekExtent(input, checkId) : undefined;
  if (!first || first.size < MIN_BLOCK) return;
  const width = Math.min(context.concurrency, Math.floor(MAX_HELD_OUTPUT / first.size));
  const lease = width > 1 && takeLease(context, PARALLEL_STREAMS);
  if (!lease) return;

  const decode = async (block: Uint8Array) => {
    const output: Uint8Array[] = [];
    try {
      const decoding = decodeBlock(new ByteReader(block), checkId, context);
      for (let step = await decoding.next(); ; step = await decoding.next()) {
        if (step.done) return { length: block.length, output, record: step.value };
        output.push(step.value);
      }
    } catch (error) {
      // The block is all here, so data that runs out has overrun it.
      return {
        length: block.length,
        output,
        error: hasCode(error, "TRUNCATED") ? corrupt("An xz block is longer than its header states") : error,
      };
    }
  };
  let inputOffset = input.position;
  try {
    for await (const { length, output, record, error } of mapInOrder(
      takeBlocks(input, checkId, MAX_HELD_OUTPUT / width),
      width,
      decode,
    )) {
      progress.startBlock(inputOffset);
      inputOffset += length;
      for (let chunk = output.shift(); chunk; chunk = output.shift()) yield chunk;
      if (!record) throw error;
      progress.endBlock(record);
    }
  } finally {
    lease.release();
  }
}
