import { deflateRawSync, gunzipSync, gzipSync } from "node:zlib";
import { compress, createRegistry } from "@holdall/core";
import { ByteReader, collect, createContext } from "@holdall/core/kit";
import { deflate } from "@holdall/deflate";
import { gzip } from "@holdall/gzip";
import { expect, it, onTestFinished, vi } from "vitest";
import { hasProgram, noise, run, same, sample, splitAtRandom } from "#testing";

const registry = createRegistry(gzip);
const context = createContext({ registry });
// Noise is stored, so some blocks must be found at a byte boundary after a point that is not on one.
const data = Buffer.concat([sample(150_000), noise(40_000), sample(150_000, 2)]);
const packed = gzipSync(data, { memLevel: 4 });

async function pointsOf(stream, spacing, settings = {}, given = context) {
  const points = [];
  const restarts = {
    ...settings,
    wantedFrom: spacing,
    add(point) {
      points.push(point);
      restarts.wantedFrom = point.outputOffset + spacing;
    },
  };
  const output = await collect(gzip.decode(new ByteReader(splitAtRandom(stream, 1)), { ...given, restarts }));
  expect(same(output, gunzipSync(stream))).toBe(true);
  return points;
}

function resumed(stream, point, given = context) {
  return collect(gzip.resume(new ByteReader(stream.subarray(point.inputOffset)), point, given));
}

async function expectAllResume(stream, points, given = context) {
  const whole = gunzipSync(stream);
  for (const point of points) {
    expect(same(await resumed(stream, point, given), whole.subarray(point.outputOffset))).toBe(true);
  }
}

it("resumes at block boundaries on every bit, and goes on into later members", async () => {
  const stream = Buffer.concat([packed, gzipSync("the end")]);
  const points = await pointsOf(stream, 1);
  expect(new Set(points.map(({ state }) => state?.[2]))).toEqual(new Set([0, 1, 2, 3, 4, 5, 6, 7, undefined]));
  await expectAllResume(stream, points);
});

it("makes compact points a fraction of the size", async () => {
  const [plain, compact] = [await pointsOf(packed, 20_000), await pointsOf(packed, 20_000, { compact: true })];
  const sizeOf = (points) => points.reduce((sum, { state }) => sum + state.length, 0);
  expect(compact.map(({ outputOffset }) => outputOffset)).toEqual(plain.map(({ outputOffset }) => outputOffset));
  expect(sizeOf(compact)).toBeLessThan(sizeOf(plain) / 4);
  await expectAllResume(packed, compact);
});

it.each([[[2, 1, 0]], [[1]], [[1, 1]], [[1, 3, 0]], [[1, 1, 8]], [[1, 2, 0, 7]], [[1, 1, 0, ...noise(32_769)]]])(
  "refuses the bad state %#",
  async (bytes) => {
    const point = { inputOffset: 10, outputOffset: 1, state: Uint8Array.from(bytes) };
    await expect(resumed(packed, point)).rejects.toMatchObject({ code: "CORRUPT", message: /restart point/ });
  },
);

it("offers only member starts with a deflate codec that cannot resume, but still takes other points", async () => {
  const replaced = { ...deflate, resume: undefined, decode: (input, inner) => deflate.decode(input, inner) };
  const other = createContext({ registry: createRegistry(gzip, replaced) });
  const stream = Buffer.concat([packed, packed]);
  expect(await pointsOf(stream, 1, {}, other)).toEqual([{ inputOffset: packed.length, outputOffset: data.length }]);
  await expectAllResume(stream, await pointsOf(stream, 200_000), other);
});

it.each([100_000, 170_000, 340_000])("writes a member for every %i bytes", async (restartInterval) => {
  const options = { registry, codec: "gzip", codecOptions: { restartInterval } };
  const stream = await compress(splitAtRandom(data, 3), options);
  expect(same(hasProgram("gzip") ? run("gzip", ["-dc"], { input: stream }) : gunzipSync(stream), data)).toBe(true);
  const points = (await pointsOf(stream, 1)).filter(({ outputOffset }) => outputOffset > restartInterval - 1);
  const starts = [1, 2, 3].map((count) => count * restartInterval).filter((start) => start < data.length);
  expect(points.filter(({ state }) => !state).map(({ outputOffset }) => outputOffset)).toEqual(starts);
  await expectAllResume(stream, points);
});

it("writes one member for no input, and refuses an interval of 0", async () => {
  const write = (restartInterval) => compress("", { registry, codec: "gzip", codecOptions: { restartInterval } });
  expect(gunzipSync(await write(5)).length).toBe(0);
  await expect(write(0)).rejects.toMatchObject({ code: "INVALID_USE" });
});

it("finds no boundaries where WebAssembly is refused, but resumes from them", async () => {
  const points = await pointsOf(packed, 15_000, { compact: true });
  vi.resetModules();
  vi.stubGlobal("WebAssembly", undefined);
  onTestFinished(vi.unstubAllGlobals);
  const fresh = (await import("@holdall/gzip")).gzip;
  const given = createContext({ registry: createRegistry(fresh) });
  const restarts = { wantedFrom: 1, add: vi.fn() };
  expect(same(await collect(fresh.decode(new ByteReader(packed), { ...given, restarts })), data)).toBe(true);
  expect(restarts.add).not.toHaveBeenCalled();
  await expectAllResume(packed, points, given);
});

it.each([
  ["plain", [1, 1, 0, 97, 98, 99]],
  ["deflated", [1, 2, 0, 0x4b, 0x4c, 0x4a, 0x06, 0x00]],
])("reads a %s window as indexes have stored it", async (_kind, state) => {
  const stream = Buffer.concat([deflateRawSync("abcabcabc", { dictionary: Buffer.from("abc") }), Buffer.alloc(8)]);
  const output = await resumed(stream, { inputOffset: 0, outputOffset: 3, state: Uint8Array.from(state) });
  expect(Buffer.from(output).toString()).toBe("abcabcabc");
});
