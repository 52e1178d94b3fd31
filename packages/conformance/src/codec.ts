import type { Chunks, Codec, DecodeContext } from "@holdall/core";
import { ByteReader, concat } from "@holdall/core/kit";
import { checksOf, demand, demandOrderly, demandRejection, outcomeOf } from "./check";
import { CodecSubject, type Sample } from "./codec-subject";
import {
  ChunkWatch,
  chunkings,
  failingHalfway,
  gather,
  inChunks,
  LONG_STREAM_SIZE,
  LongStream,
  MAX_DAMAGED_OUTPUT,
  offsetCopy,
  offsetsIn,
  prose,
  same,
  withByteChanged,
} from "./data";
import { checkDetection } from "./detection";
import { earlyStop, forgedPoints, restartPoints, resuming } from "./restarts";
import type { Check, CodecCheckOptions } from "./types";

async function demandDecodes(
  subject: CodecSubject,
  sample: Sample,
  how = "",
  input: Chunks = inChunks(sample.encoded),
  changes?: Partial<DecodeContext>,
): Promise<void> {
  const outcome = await outcomeOf(gather(subject.decode(sample, input, changes), sample.decoded.length));
  demand(!outcome.failed, `decoding ${sample.label}${how} threw "${outcome.failed && outcome.error}"`);
  demand(same(outcome.value, sample.decoded), `decoding ${sample.label}${how} gave other bytes`);
}

async function content(subject: CodecSubject): Promise<void> {
  for (const sample of subject.samples) {
    await demandDecodes(subject, sample);
    if (sample.context?.container)
      await demandDecodes(subject, sample, " with its size", undefined, { size: sample.decoded.length });
  }
}

async function chunkBoundaries(subject: CodecSubject): Promise<void> {
  for (const sample of subject.samples) {
    for (const sizes of chunkings(sample.encoded.length)) {
      await demandDecodes(subject, sample, ` in chunks of ${sizes}`, inChunks(sample.encoded, sizes));
    }
  }
  for (const decoded of subject.codec.encode ? subject.contents : []) {
    for (const sizes of chunkings(decoded.length)) {
      const sample = await subject.sampleOf(decoded, subject.containers[0], inChunks(decoded, sizes));
      await demandDecodes(subject, sample, `, which came in chunks of ${sizes},`);
    }
  }
}

async function unusedInput(subject: CodecSubject): Promise<void> {
  if (!subject.codec.findsEnd) return;
  const tail = prose(40, 9);
  for (const sample of subject.samples) {
    const { encoded, label } = sample;
    for (const sizes of [[Infinity], [encoded.length || 1], chunkings(encoded.length)[1]]) {
      const input = new ByteReader(inChunks(concat([encoded, tail]), sizes));
      const outcome = await outcomeOf(gather(subject.decode(sample, input)));
      if (outcome.failed) {
        demandOrderly(outcome.error, `with other bytes after ${label}`);
        // A file format may forbid a tail. A container's own data always follows.
        demand(
          subject.codec.detect && !sample.context?.container,
          `it threw "${outcome.error}" over what follows ${label}`,
        );
      } else {
        demand(same(outcome.value, sample.decoded), `what follows ${label} changed its output`);
        const rest = await gather(input);
        demand(same(rest, tail), `it left ${rest.length} bytes unread after ${label}, where ${tail.length} follow`);
      }
    }
  }
}

async function truncation(subject: CodecSubject): Promise<void> {
  for (const sample of subject.shortSamples) {
    for (const length of offsetsIn(sample.encoded.length, 96)) {
      const when = `with ${sample.label} cut to ${length} of ${sample.encoded.length} bytes`;
      const outcome = await outcomeOf(
        gather(subject.decode(sample, inChunks(sample.encoded.subarray(0, length))), MAX_DAMAGED_OUTPUT),
      );
      if (outcome.failed) {
        demandOrderly(outcome.error, when);
        demand(outcome.error.code === "TRUNCATED", `${when}, it gave ${outcome.error.code} rather than TRUNCATED`);
      } else if (subject.options.endMarker !== false) {
        // Core catches output that is shorter than a stated size.
        const short = outcome.value.length < (sample.context?.size ?? 0);
        demand(short || same(outcome.value, sample.decoded), `${when}, it ended as if all was well`);
      }
    }
  }
}

async function damage(subject: CodecSubject): Promise<void> {
  for (const sample of subject.shortSamples) {
    for (const at of offsetsIn(sample.encoded.length, 96)) {
      const when = `with byte ${at} of ${sample.label} changed`;
      const input = inChunks(withByteChanged(sample.encoded, at));
      const outcome = await outcomeOf(gather(subject.decode(sample, input), MAX_DAMAGED_OUTPUT));
      if (outcome.failed) demandOrderly(outcome.error, when);
      else if (subject.options.checksummed && outcome.value.length <= MAX_DAMAGED_OUTPUT) {
        demand(same(outcome.value, sample.decoded), `${when}, it gave wrong bytes and no error`);
      }
    }
  }
}

/** Runs the decoder and the encoder on input that ends in `error`. */
async function demandPassesOn(subject: CodecSubject, error: Error, when: string, aborts: boolean): Promise<void> {
  const start = (bytes: Uint8Array) => {
    const controller = new AbortController();
    const input = failingHalfway(bytes, () => {
      if (aborts) controller.abort(error);
      return error;
    });
    return { input, signal: controller.signal };
  };
  for (const sample of subject.samples.filter(({ decoded }) => decoded.length > 64)) {
    const { input, signal } = start(sample.encoded);
    demandRejection(
      await outcomeOf(gather(subject.decode(sample, input, { signal }))),
      error,
      `${when} while decoding`,
    );
  }
  for (const container of subject.containers) {
    const decoded = subject.contents[2];
    const { input, signal } = start(decoded);
    demandRejection(
      await outcomeOf(subject.sampleOf(decoded, container, input, { signal })),
      error,
      `${when} while encoding`,
    );
  }
}

function inputErrors(subject: CodecSubject): Promise<void> {
  return demandPassesOn(subject, new Error("The input failed"), "when its input failed", false);
}

async function abort(subject: CodecSubject): Promise<void> {
  await demandPassesOn(subject, new Error("The caller aborted"), "when it was aborted", true);
  // Leaving a loop early must settle, and leave the codec fit for the next stream.
  for (const sample of subject.samples) {
    await gather(subject.decode(sample, inChunks(sample.encoded, [4096])), 0);
    await demandDecodes(subject, sample, " after a stream was abandoned");
  }
}

async function backpressure(subject: CodecSubject): Promise<void> {
  if (!subject.codec.encode) return;
  // The decoder reads straight from the encoder, so if either is greedy the source runs dry.
  const source = new LongStream();
  const { chunks, context } = await subject.encode(
    source,
    subject.encodeContext(subject.containers[0], LONG_STREAM_SIZE),
  );
  const encoded = new ByteReader(chunks);
  try {
    for await (const chunk of subject.decode({ context }, encoded)) {
      if (!chunk.length) continue;
      await source.demandPause(
        `its encoder or decoder took all ${LONG_STREAM_SIZE} bytes when one chunk was asked for`,
      );
      break;
    }
  } finally {
    await encoded.close();
  }
}

async function ownership(subject: CodecSubject): Promise<void> {
  const watch = new ChunkWatch();
  for (const sample of subject.samples) {
    const input = new ByteReader(watch.over(inChunks(sample.encoded, [4096])));
    let closed = false;
    input.close = async () => {
      closed = true;
    };
    await gather(subject.decode(sample, input));
    demand(!closed, "its decoder closed the input");
    const context = { ...subject.decodeContext(sample), size: sample.decoded.length };
    await subject.codec.decodeBuffer?.(watch.note(new Uint8Array(sample.encoded)), context);
  }
  watch.demandUnchanged("its decoder wrote to its input, or gave its buffer away");
  for (const decoded of subject.codec.encode ? subject.contents : []) {
    await subject.sampleOf(decoded, subject.containers[0], watch.over(inChunks(decoded, [4096])));
    await subject.sampleOf(decoded, subject.containers[0], watch.note(new Uint8Array(decoded)));
  }
  watch.demandUnchanged("its encoder wrote to its input, or gave its buffer away");
}

async function stableChunks(subject: CodecSubject): Promise<void> {
  const watch = new ChunkWatch();
  for (const sample of subject.samples) {
    await gather(watch.over(subject.decode(sample, inChunks(sample.encoded, [4096]))));
    const context = { ...subject.decodeContext(sample), size: sample.decoded.length };
    if (subject.codec.decodeBuffer) watch.note(await subject.codec.decodeBuffer(sample.encoded, context));
  }
  watch.demandUnchanged("its decoder wrote to a chunk after handing it out");
  for (const decoded of subject.codec.encode ? subject.contents : []) {
    for (const input of [inChunks(decoded, [4096]), decoded]) {
      const { chunks } = await subject.encode(input, subject.encodeContext(subject.containers[0], decoded.length));
      await gather(watch.over(chunks));
    }
  }
  watch.demandUnchanged("its encoder wrote to a chunk after handing it out");
}

async function bufferPaths(subject: CodecSubject): Promise<void> {
  const { codec } = subject;
  for (const sample of codec.decodeBuffer ? subject.samples : []) {
    const { length } = sample.decoded;
    const decode = async (size: number) =>
      codec.decodeBuffer?.(offsetCopy(sample.encoded), { ...subject.decodeContext(sample), size });
    demand(
      same((await decode(length)) as Uint8Array, sample.decoded),
      `decodeBuffer and decode differ on ${sample.label}`,
    );
    if (length < 2) continue;
    const outcome = await outcomeOf(decode(length >> 1));
    if (outcome.failed) demandOrderly(outcome.error, `with too small a size for ${sample.label}`);
    else demand((outcome.value as Uint8Array).length <= length >> 1, "decodeBuffer gave more than the stated size");
  }
  for (const container of codec.encodeBuffer ? subject.containers : []) {
    for (const decoded of subject.contents) {
      await demandDecodes(subject, await subject.sampleOf(decoded, container, offsetCopy(decoded)), " by encodeBuffer");
    }
  }
}

async function concurrency(subject: CodecSubject): Promise<void> {
  const changes = { concurrency: 3 };
  await Promise.all(
    [...subject.samples, subject.samples[0]].map((sample) =>
      demandDecodes(subject, sample, " beside other streams", inChunks(sample.encoded, [509]), changes),
    ),
  );
  if (!subject.codec.encode) return;
  const [container] = subject.containers;
  const together = await Promise.all(
    subject.contents.map((decoded) => subject.sampleOf(decoded, container, undefined, changes)),
  );
  for (const { encoded, decoded } of together) {
    const alone = await subject.sampleOf(decoded, container);
    demand(same(encoded, alone.encoded), "its encoder's output depends on other streams or on the number of threads");
  }
}

function detection({ codec, samples }: CodecSubject): Promise<void> {
  const alone = samples.filter(({ context, encoded }) => !context?.container && encoded.length);
  return checkDetection(
    codec,
    alone.map(({ encoded }) => encoded),
  );
}

/**
 * Gives the tests that a codec must pass, for any test runner: `for (const { name, run } of codecChecks(codec))
 * test(name, run)`. A check that does not apply passes. A codec that cannot encode needs `options.samples`.
 */
export function codecChecks(codec: Codec, options: CodecCheckOptions = {}): Check[] {
  return checksOf(codec.id, options, () => CodecSubject.prepare(codec, options), {
    content,
    "chunk boundaries": chunkBoundaries,
    "unused input": unusedInput,
    truncation,
    damage,
    "input errors": inputErrors,
    abort,
    backpressure,
    ownership,
    "stable chunks": stableChunks,
    "buffer paths": bufferPaths,
    concurrency,
    detection,
    "restart points": restartPoints,
    resume: resuming,
    "early stop": earlyStop,
    "forged points": forgedPoints,
  });
}
