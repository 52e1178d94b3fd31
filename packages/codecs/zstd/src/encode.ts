import type { Chunks, EncodeContext } from "@holdall/core";
import { defineKernel, type KernelInstance } from "@holdall/core/kernel";
import { ByteReader, blocksOf, EMPTY, invalidUse, mapInOrder, readUpTo } from "@holdall/core/kit";
import { frameHeader, frameTrailer } from "./frame-header";
import checksumWasm from "./generated/checksum.kernel";
import encoderWasm from "./generated/encoder.kernel";
import { type Plan, planFor } from "./levels";
import { BAD_DICTIONARY, dictionaryOf } from "./options";

/** Fewer threads are used where their parts would take more memory than this. */
const MAX_MEMORY = 2 ** 30;

const encoder = /* @__PURE__ */ defineKernel({ name: "Zstandard", wasm: encoderWasm, errors: [BAD_DICTIONARY] });
const hasher = /* @__PURE__ */ defineKernel({ name: "Zstandard", wasm: checksumWasm });

interface Part {
  /** What matches may refer to: the dictionary, or the end of the part before. */
  readonly prefix: Uint8Array;
  readonly content: Uint8Array;
  /** Where its frame starts in the input. */
  readonly frameStart: number;
  /** Where it starts in its frame. */
  readonly position: number;
  /** Whether it ends its frame. */
  readonly isLast: boolean;
}

/** A frame's last part is the one that fills the frame, or else the one that is not full, even if it is empty. */
async function* partsOfFrame(input: ByteReader, plan: Plan, dictionary: Uint8Array): AsyncGenerator<Part> {
  const frameStart = input.position;
  let prefix = dictionary;
  let position = 0;
  for await (const content of blocksOf(readUpTo(input, plan.frameSize), plan.partSize)) {
    const isLast = content.length < plan.partSize || position + content.length === plan.frameSize;
    yield { prefix, content, frameStart, position, isLast };
    if (isLast) return;
    prefix = content.subarray(-plan.overlap);
    position += content.length;
  }
  yield { prefix: EMPTY, content: EMPTY, frameStart, position, isLast: true };
}

async function* partsOf(chunks: Chunks, plan: Plan, dictionary: Uint8Array): AsyncGenerator<Part> {
  const input = new ByteReader(chunks);
  try {
    do yield* partsOfFrame(input, plan, dictionary);
    while ((await input.peek(1)).length);
  } finally {
    await input.close();
  }
}

async function blocksFor(part: Part, plan: Plan, context: EncodeContext): Promise<Uint8Array[]> {
  const { prefix, content, frameStart, position, isLast } = part;
  const settings = plan.settingsFor(prefix.length + content.length);
  const args = [prefix.length, content.length, Number(!position), Number(isLast), ...settings];
  const input = new ByteReader(content);
  input.unread(prefix);
  const blocks: Uint8Array[] = [];
  // Small frames are worth a thread once there have been enough of them.
  const offload = content.length >= (frameStart < plan.offloadSize ? plan.offloadSize : plan.offloadSize / 16);
  for await (const block of encoder.stream(args, input, context, offload)) blocks.push(block);
  return blocks;
}

/** The checksum of the frame up to the end of `part`. */
async function checksumThrough(part: Part, instance: KernelInstance, context: EncodeContext): Promise<number> {
  const running = instance.stream(part.position ? "resume" : "start", [], new ByteReader(part.content), context);
  // This kernel has no output, so its first answer is its last.
  const { value } = await running.next();
  return value[0];
}

/** Writes one frame, or one for each `restartInterval`, with a checksum and, where it is known in time, the size. */
export async function* encode(input: Chunks, context: EncodeContext): AsyncGenerator<Uint8Array> {
  const plan = planFor(context);
  const dictionary = dictionaryOf(context);
  const width = Math.min(context.concurrency, Math.ceil(MAX_MEMORY / plan.memoryPerPart));
  const compressed = mapInOrder(partsOf(input, plan, dictionary), width, async (part) => ({
    part,
    blocks: await blocksFor(part, plan, context),
  }));
  const instance = await hasher.instantiate();
  try {
    let statedSize: number | undefined;
    for await (const { part, blocks } of compressed) {
      const end = part.position + part.content.length;
      if (!part.position) {
        const left = (context.size ?? 0) - part.frameStart;
        statedSize = part.isLast ? end : left > 0 ? Math.min(left, plan.frameSize) : undefined;
        yield frameHeader(plan.windowBits, statedSize, dictionary);
      }
      if (part.isLast && end !== (statedSize ?? end)) {
        throw invalidUse(`The size of the input was given as ${context.size} bytes, which is wrong`);
      }
      const checksum = await checksumThrough(part, instance, context);
      yield* blocks;
      if (part.isLast) yield frameTrailer(checksum);
    }
  } finally {
    instance.release();
  }
}
