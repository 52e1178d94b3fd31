import type { ByteInput, Chunks, DecodeContext, RestartPoint } from "@holdall/core";
import { ByteReader, concat } from "@holdall/core/kit";
import { demand } from "./check";
import type { CodecSubject, Sample } from "./codec-subject";
import { ChunkWatch, gather, inChunks, offsetCopy, prose, same } from "./data";

/** Read before a stream is decoded, which shows up a codec that counts its input from zero. */
const PREFIX = /* @__PURE__ */ new Uint8Array(5);

/** How a pass that records points is run. */
export interface Pass {
  readonly sizes?: readonly number[];
  readonly concurrency?: number;
  /** The recorder's `wantedFrom`, given the last point that it took. By default all are wanted. */
  readonly wantedAfter?: (last: RestartPoint | undefined) => number;
}

export interface Recording {
  readonly sample: Sample;
  /** Their `inputOffset` counts from the start of the sample. */
  readonly points: readonly RestartPoint[];
}

function isWithin(offset: number, from: number, to: number): boolean {
  return Number.isInteger(offset) && offset >= from && offset <= to;
}

/** Decodes `sample` with a recorder, and demands the right output and sound offers. Gives the wanted points. */
export async function record(subject: CodecSubject, sample: Sample, pass: Pass = {}): Promise<Recording> {
  const { encoded, decoded, label } = sample;
  const offered: RestartPoint[] = [];
  const points: RestartPoint[] = [];
  const states = new ChunkWatch();
  const restarts = {
    wantedFrom: pass.wantedAfter?.(undefined) ?? 0,
    add({ inputOffset, outputOffset, state }: RestartPoint) {
      const point = { inputOffset: inputOffset - PREFIX.length, outputOffset, state };
      offered.push(point);
      if (outputOffset < restarts.wantedFrom) return;
      points.push(point);
      if (ArrayBuffer.isView(state)) states.note(state);
      restarts.wantedFrom = pass.wantedAfter?.(point) ?? 0;
    },
  };
  const bytes = concat([PREFIX, encoded]);
  const input = new ByteReader(inChunks(bytes, pass.sizes), bytes.length);
  await input.skip(PREFIX.length);
  const output = await gather(subject.decode(sample, input, { restarts, concurrency: pass.concurrency ?? 1 }));
  demand(same(output, decoded), `decoding ${label} with a recorder gave other bytes`);
  for (const [at, { inputOffset, outputOffset, state }] of offered.entries()) {
    const which = `its point at input ${inputOffset} and output ${outputOffset} of ${label}`;
    const isInside = isWithin(inputOffset, 0, encoded.length) && isWithin(outputOffset, 0, decoded.length);
    demand(isInside, `${which} is out of bounds; inputOffset must count as input.position does`);
    const before = offered[at - 1] ?? offered[0];
    demand(inputOffset >= before.inputOffset && outputOffset >= before.outputOffset, `${which} is out of order`);
    demand(state === undefined || ArrayBuffer.isView(state), `the state of ${which} is not bytes`);
  }
  states.demandUnchanged("it wrote to a point's state after offering it");
  return { sample, points };
}

/** Three of the codec's own streams, one after another. */
async function joinedSample(subject: CodecSubject): Promise<Sample> {
  const parts = await Promise.all([300, 700, 500].map((length) => subject.sampleOf(prose(length, length), undefined)));
  return {
    encoded: concat(parts.map(({ encoded }) => encoded)),
    decoded: concat(parts.map(({ decoded }) => decoded)),
    label: "three of its own streams, joined",
  };
}

function isPastStart({ outputOffset }: RestartPoint): boolean {
  return outputOffset > 0;
}

async function recordAll(subject: CodecSubject): Promise<Recording[]> {
  const recordings: Recording[] = [];
  for (const [index, sample] of (subject.options.restartSamples ?? []).entries()) {
    const recording = await record(subject, { ...sample, label: `restart sample ${index}` });
    demand(recording.points.some(isPastStart), `it offered no point inside restart sample ${index}`);
    recordings.push(recording);
  }
  const joins = subject.codec.concatenates && subject.containers.includes(undefined);
  for (const sample of [...(joins ? [await joinedSample(subject)] : []), ...subject.samples]) {
    const recording = await record(subject, sample);
    if (recording.points.some(isPastStart)) recordings.push(recording);
  }
  demand(recordings.length, "it offered no point inside any sample, so the checks need restartSamples");
  return recordings;
}

const recorded = /* @__PURE__ */ new WeakMap<CodecSubject, Promise<Recording[]>>();

/** The samples that have restart points, with all those points. There are none if the codec has no `resume`. */
export async function recordingsOf(subject: CodecSubject): Promise<Recording[]> {
  if (!subject.codec.resume) return [];
  const recordings = recorded.get(subject) ?? recordAll(subject);
  recorded.set(subject, recordings);
  return recordings;
}

/** Calls `resume` with a copy of `point`, as an index would give it back. */
export async function* resume(
  subject: CodecSubject,
  sample: Sample,
  point: RestartPoint,
  input: Chunks | ByteInput,
  changes?: Partial<DecodeContext>,
): Chunks {
  const copy = { ...point, state: point.state && offsetCopy(point.state) };
  const reader = "peek" in input ? input : new ByteReader(input);
  yield* subject.codec.resume?.(reader, copy, subject.decodeContext(sample, changes)) ?? [];
}
