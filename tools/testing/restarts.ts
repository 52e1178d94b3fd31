// Restart points, on a codec called directly.
import { createRegistry } from "@holdall/core";
import { ByteReader, createContext } from "@holdall/core/kit";
import { expect } from "vitest";
import { same } from "./data";
import { gather, piped, splitAtRandom } from "./streams";

const contextFor = (codec, settings) => ({ ...createContext({ registry: createRegistry(codec) }), ...settings });

/** The output of a whole pass, and every restart point on the way. */
export async function recordPoints(codec, source, settings = {}) {
  const points = [];
  const restarts = { wantedFrom: 0, add: (point) => points.push(point) };
  const output = await gather(codec.decode(new ByteReader(source), contextFor(codec, { ...settings, restarts })));
  return { output, points };
}

export function resumeAt(codec, packed, point, settings = {}) {
  return codec.resume(new ByteReader(packed.subarray(point.inputOffset)), point, contextFor(codec, settings));
}

/** The points of `packed`, which must not depend on chunking or threads, and must each give the rest of `plain`. */
export async function expectRestarts(codec, packed, plain) {
  const { output, points } = await recordPoints(codec, packed, { concurrency: 3 });
  expect(same(output, plain)).toBe(true);
  const cutUp = await recordPoints(codec, splitAtRandom(packed, packed.length), { concurrency: 1 });
  expect(cutUp.points).toEqual(points);
  for (const point of points) {
    const input = new ByteReader(splitAtRandom(packed.subarray(point.inputOffset), point.inputOffset));
    const rest = await gather(codec.resume(input, point, contextFor(codec, {})));
    expect(same(rest, plain.subarray(point.outputOffset)), `the rest from ${point.outputOffset}`).toBe(true);
  }
  return points;
}

/** How much input is taken, in chunks of 1 KiB, by the time `resume` has given one chunk and been stopped. */
export async function inputTakenToResume(codec, packed, point) {
  const rest = packed.subarray(point.inputOffset);
  let taken = 0;
  async function* counted() {
    for await (const chunk of piped(rest, 1024)) {
      taken += chunk.length;
      yield chunk;
    }
  }
  const input = new ByteReader(counted(), rest.length);
  for await (const _ of codec.resume(input, point, contextFor(codec, { concurrency: 4 }))) break;
  return taken;
}

/** How much output `resume` had given when it first asked for a lease on `resource`, and how much it gave in all. */
export async function outputBeforeLease(codec, packed, point, resource: string) {
  const sizes = { before: undefined, total: 0 };
  const budget = {
    lease(request) {
      if (request.resource === resource) sizes.before ??= sizes.total;
      return { release() {} };
    },
  };
  for await (const chunk of resumeAt(codec, packed, point, { concurrency: 2, budget })) sizes.total += chunk.length;
  return sizes;
}

/** The code of the error that resuming ends in, or "no error". */
export function errorOfResuming(codec, packed, point) {
  return gather(resumeAt(codec, packed, point)).then(
    () => "no error",
    (error) => (error.cause ? error : error.code),
  );
}

/** The multiples of `step` that lie inside `length` bytes. */
export function everyStep(step: number, length: number) {
  return Array.from({ length: Math.ceil(length / step) - 1 }, (_, at) => (at + 1) * step);
}

export const outputOffsetsOf = (points) => points.map(({ outputOffset }) => outputOffset);
