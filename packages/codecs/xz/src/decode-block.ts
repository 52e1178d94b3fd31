import type { ByteInput, Chunks, Codec, DecodeContext } from "@holdall/core";
import { HoldallError } from "@holdall/core";
import { ByteReader, checksumMismatch, corrupt, decodeWith, isAllZero, matches, unsupported } from "@holdall/core/kit";
import { type BlockHeader, blockHeaderSize, type FilterFlags, LZMA2_ID, parseBlockHeader } from "./block-header";
import { checkSize, checkTypeOf } from "./checks";
import { paddingAfter } from "./fields";
import type { IndexRecord } from "./stream-frame";

/** The ids from `delta` to `riscv`, which @holdall/filters serves. */
const [FIRST_FILTER_ID, LAST_FILTER_ID] = [0x03, 0x0b];

function missingFilter(id: number): HoldallError {
  const problem = `This xz data needs filter 0x${id.toString(16)}, which no registered codec serves`;
  const name = id === LZMA2_ID ? "lzma" : id >= FIRST_FILTER_ID && id <= LAST_FILTER_ID && "filters";
  return name ? new HoldallError("MISSING_PROVIDER", `${problem}; add it from @holdall/${name}`) : unsupported(problem);
}

async function codecOf({ id }: FilterFlags, isLast: boolean, context: DecodeContext): Promise<Codec> {
  const codec = await context.codecFor("xz", id);
  if (!codec) throw missingFilter(id);
  // Only a compressor can mark the end of a block's data.
  if (isLast ? id !== LZMA2_ID && !codec.findsEnd : id === LZMA2_ID) {
    throw unsupported(`The ${codec.id} filter cannot come ${isLast ? "last" : "before another"} in an xz block`);
  }
  return codec;
}

async function* decodeData(input: ByteInput, header: BlockHeader, context: DecodeContext): Chunks {
  const { filters, compressedSize, uncompressedSize } = header;
  const readers: ByteReader[] = [];
  const readerOf = (chunks: Chunks, length?: number) => readers[readers.push(new ByteReader(chunks, length)) - 1];
  try {
    let output: Chunks | undefined;
    for (const filter of filters.toReversed()) {
      const codec = await codecOf(filter, !output, context);
      let source = output ? readerOf(output) : input;
      if (!output && !codec.findsEnd) {
        if (compressedSize === undefined) {
          throw unsupported(
            `This xz block does not state its size, and the registered ${codec.id} codec cannot find its end`,
          );
        }
        source = readerOf(input.take(compressedSize, "an xz block"), compressedSize);
      }
      const { id: method, properties } = filter;
      output = decodeWith(codec, source, {
        ...context,
        container: "xz",
        method,
        properties,
        flags: undefined,
        size: uncompressedSize,
        restarts: undefined,
      });
    }
    if (output) yield* output;
  } finally {
    for (const reader of readers.reverse()) await reader.close();
  }
}

/**
 * Decodes one Block ("The .xz File Format", 3), from its header to its check. Returns what the index must say of it.
 */
export async function* decodeBlock(
  input: ByteInput,
  checkId: number,
  context: DecodeContext,
): AsyncGenerator<Uint8Array, IndexRecord> {
  const start = input.position;
  const [firstByte] = await input.peek(1);
  const header = parseBlockHeader(await input.readExactly(blockHeaderSize(firstByte), "an xz block header"));
  const wrongSize = () => corrupt("An xz block is not of the size that its header states");
  const checkType = checkTypeOf(checkId);
  const check = await checkType?.start();

  const dataStart = input.position;
  let uncompressedSize = 0;
  for await (const chunk of decodeData(input, header, context)) {
    const room = (header.uncompressedSize ?? Infinity) - uncompressedSize;
    if (chunk.length > room) {
      if (room) yield chunk.subarray(0, room);
      throw wrongSize();
    }
    uncompressedSize += chunk.length;
    check?.update(chunk);
    yield chunk;
  }
  const compressedSize = input.position - dataStart;
  if ((header.compressedSize ?? compressedSize) !== compressedSize) throw wrongSize();
  if ((header.uncompressedSize ?? uncompressedSize) !== uncompressedSize) throw wrongSize();

  const unpaddedSize = input.position - start + checkSize(checkId);
  const padding = await input.readExactly(paddingAfter(compressedSize), "an xz block");
  if (!isAllZero(padding)) throw corrupt("The padding of an xz block is damaged");
  const stored = await input.readExactly(checkSize(checkId), "the check of an xz block");
  if (check && !matches(stored, check.digest())) throw checksumMismatch(`The ${checkType?.label} of an xz block`);
  return { unpaddedSize, uncompressedSize };
}
