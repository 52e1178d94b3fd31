// The checks for a codec that has `resume`.
import type { Budget, Chunks, Codec, Lease, RestartPoint } from "@holdall/core";
import { ByteReader, concat, EMPTY } from "@holdall/core/kit";
import { demand, demandOrderly, demandRejection, outcomeOf } from "./check";
import type { CodecSubject, Sample } from "./codec-subject";
import { chunkings, gather, inChunks, MAX_DAMAGED_OUTPUT, noise, offsetsIn, same, withByteChanged } from "./data";
import { type Recording, record, recordingsOf, resume } from "./restart-subject";

const MIB = 1024 * 1024;
/** What `resume` may take beyond the end of its sample before it gives a first chunk. */
const MAX_READ_AHEAD = 4 * MIB;
/** The most points of one sample that are tried. */
const MAX_POINTS = 32;

function spread<T>(items: readonly T[], count: number): readonly T[] {
  if (items.length <= count) return items;
  return Array.from({ length: count }, (_, at) => items[Math.round((at * (items.length - 1)) / (count - 1))]);
}

function whereIs(sample: Sample, point: RestartPoint): string {
  return `at output ${point.outputOffset} of ${sample.label}`;
}

async function demandResumes(
  subject: CodecSubject,
  sample: Sample,
  point: RestartPoint,
  how: string,
  sizes?: readonly number[],
): Promise<void> {
  const rest = sample.decoded.subarray(point.outputOffset);
  const input = inChunks(sample.encoded.subarray(point.inputOffset), sizes);
  const outcome = await outcomeOf(gather(resume(subject, sample, point, input), rest.length));
  const when = `resuming ${whereIs(sample, point)}${how}`;
  demand(!outcome.failed, `${when} threw "${outcome.failed && outcome.error}"`);
  demand(same(outcome.value, rest), `${when} gave other bytes than the rest`);
}

async function demandKeepsRecorder(subject: CodecSubject, sample: Sample): Promise<void> {
  const restarts = { wantedFrom: 0, add() {} };
  const context = subject.decodeContext(sample);
  let receiver: string | undefined;
  const watched = (inner: Codec): Codec => ({
    ...inner,
    decode(input, given) {
      if (given.restarts === restarts) receiver = inner.id;
      return inner.decode?.(input, given) as Chunks;
    },
  });
  await gather(
    subject.decode(sample, inChunks(sample.encoded), {
      restarts,
      codec: async (id) => watched(await context.codec(id)),
      async codecFor(container, method) {
        const inner = await context.codecFor(container, method);
        return inner && watched(inner);
      },
    }),
  );
  demand(!receiver, `it passed its recorder on to the ${receiver} codec, whose offsets are of another stream`);
}

export async function restartPoints(subject: CodecSubject): Promise<void> {
  for (const { sample, points } of await recordingsOf(subject)) {
    await demandKeepsRecorder(subject, sample);
    await record(subject, sample, { wantedAfter: () => Infinity });
    const from = points[points.length >> 1].outputOffset;
    const thinned = await record(subject, sample, {
      wantedAfter: (last) => (last ? last.outputOffset + 1 + (from >> 1) : from),
    });
    demand(
      thinned.points.length,
      `with wantedFrom at its point ${whereIs(sample, points[points.length >> 1])}, it offered none`,
    );
    const cutUp = await record(subject, sample, { sizes: chunkings(sample.encoded.length)[1], concurrency: 3 });
    for (const point of spread(thinned.points, 2))
      await demandResumes(subject, sample, point, ", where few points were wanted,");
    for (const point of spread(cutUp.points, 2))
      await demandResumes(subject, sample, point, ", found in small chunks with threads,");
  }
}

/** A point in the middle of the sample, with output after it if any has. */
function middlePoint({ sample, points }: Recording): RestartPoint {
  const inside = points.filter(({ outputOffset }) => outputOffset < sample.decoded.length);
  return inside[inside.length >> 1] ?? points[0];
}

async function demandPassesOnInputError(subject: CodecSubject, sample: Sample, point: RestartPoint): Promise<void> {
  const error = new Error("The input failed");
  async function* failing(): Chunks {
    yield sample.encoded.slice(point.inputOffset, point.inputOffset + 1);
    throw error;
  }
  const outcome = await outcomeOf(gather(resume(subject, sample, point, failing())));
  demandRejection(outcome, error, `when its input failed while resuming ${whereIs(sample, point)}`);
}

export async function resuming(subject: CodecSubject): Promise<void> {
  for (const recording of await recordingsOf(subject)) {
    const { sample, points } = recording;
    await Promise.all(spread(points, MAX_POINTS).map((point) => demandResumes(subject, sample, point, "")));
    for (const point of spread(points, 3)) {
      for (const sizes of chunkings(sample.encoded.length - point.inputOffset)) {
        await demandResumes(subject, sample, point, ` in chunks of ${sizes}`, sizes);
      }
    }
    const point = middlePoint(recording);
    if (point.inputOffset + 1 < sample.encoded.length) await demandPassesOnInputError(subject, sample, point);
  }
}

/** A budget that grants everything, and keeps the leases that are out in `held`. */
function countingBudget(held: Set<Lease>): Budget {
  return {
    lease() {
      const lease: Lease = { release: () => void held.delete(lease) };
      held.add(lease);
      return lease;
    },
  };
}

export async function earlyStop(subject: CodecSubject): Promise<void> {
  for (const recording of await recordingsOf(subject)) {
    const { sample } = recording;
    const { encoded } = sample;
    const point = middlePoint(recording);
    const rest = encoded.subarray(point.inputOffset);
    // Where streams can be joined, many more copies follow the sample, for a greedy codec to take.
    const repeats = subject.codec.concatenates && !sample.context?.container;
    const copies = concat(Array(repeats ? Math.ceil(65_536 / encoded.length) : 0).fill(encoded));
    const rounds = repeats ? Math.ceil((2 * MAX_READ_AHEAD) / copies.length) : 0;
    let takenAhead = 0;
    async function* source(): Chunks {
      yield* inChunks(rest, [4096]);
      for (let round = 0; round < rounds; round++) {
        for await (const chunk of inChunks(copies, [65_536])) {
          takenAhead += chunk.length;
          yield chunk;
        }
      }
    }
    const input = new ByteReader(source(), rest.length + rounds * copies.length);
    let isClosed = false;
    input.close = async () => {
      isClosed = true;
    };
    const held = new Set<Lease>();
    await gather(resume(subject, sample, point, input, { concurrency: 4, budget: countingBudget(held) }), 0);
    const when = `stopped after one chunk ${whereIs(sample, point)}`;
    demand(takenAhead <= MAX_READ_AHEAD, `${when}, it had read more than ${MAX_READ_AHEAD} bytes ahead`);
    demand(!held.size, `${when}, it kept a lease`);
    demand(!isClosed, `${when}, it closed the input`);
    await demandResumes(subject, sample, point, " after a stream was abandoned");
  }
}

function* forgeriesOf(point: RestartPoint, inputSize: number): Generator<[how: string, point: RestartPoint]> {
  const { state = EMPTY, inputOffset } = point;
  const states = {
    "no state": undefined,
    "a state that is cut short": state.subarray(0, -1),
    "half a state": state.subarray(0, state.length >> 1),
    "a state that is too long": concat([state, noise(70_000, 1)]),
    "a state of zeros": new Uint8Array(state.length || 1),
    "a state of 0xff bytes": new Uint8Array(state.length || 1).fill(0xff),
    "a state of noise": noise(state.length || 8, 2),
  };
  for (const [how, forged] of Object.entries(states)) yield [how, { ...point, state: forged }];
  for (const at of offsetsIn(state.length, 32)) {
    yield [`byte ${at} of the state changed`, { ...point, state: withByteChanged(state, at) }];
  }
  for (const moved of [0, inputOffset - 1, inputOffset + 1, inputOffset + 4, inputSize - 1, inputSize]) {
    if (moved >= 0 && moved <= inputSize) yield [`an inputOffset of ${moved}`, { ...point, inputOffset: moved }];
  }
  for (const outputOffset of [0, Number.MAX_SAFE_INTEGER]) {
    yield [`an outputOffset of ${outputOffset}`, { ...point, outputOffset }];
  }
}

export async function forgedPoints(subject: CodecSubject): Promise<void> {
  for (const recording of await recordingsOf(subject)) {
    const { sample } = recording;
    const point = middlePoint(recording);
    for (const [how, forged] of forgeriesOf(point, sample.encoded.length)) {
      const input = inChunks(sample.encoded.subarray(forged.inputOffset));
      const outcome = await outcomeOf(gather(resume(subject, sample, forged, input), MAX_DAMAGED_OUTPUT));
      if (!outcome.failed) continue;
      const when = `resuming ${whereIs(sample, point)} with ${how}`;
      demandOrderly(outcome.error, when);
      const cause = outcome.error.cause as Error | undefined;
      demand(cause?.name !== "RuntimeError", `${when}, its WebAssembly trapped`);
    }
  }
}
