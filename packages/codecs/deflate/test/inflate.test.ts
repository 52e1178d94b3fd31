import { constants, deflateRawSync, inflateRawSync } from "node:zlib";
import { createRegistry } from "@holdall/core";
import { ByteReader, collect, createContext } from "@holdall/core/kit";
import { deflate } from "@holdall/deflate";
import { beforeAll, expect, it } from "vitest";
import { noise, piped, same, sample, seeded, splitAtRandom } from "#testing";

const context = createContext({ registry: createRegistry(deflate), concurrency: 1 });
const ROUNDS = Number(process.env.HOLDALL_FUZZ_ROUNDS ?? 1200);
const SIZE = 200_000;

function fractions(seed) {
  const next = seeded(seed);
  return () => next(2 ** 24) / 2 ** 24;
}

/** Bytes so unevenly likely that their codes reach 15 bits, with matches at as uneven distances. */
function skewed(length, seed) {
  const next = fractions(seed);
  const bytes = new Uint8Array(length).map(() => -Math.log2(1 - next()) * (1 + (seed % 7)));
  for (let at = 40; at < length; at += 40) {
    const from = Math.max(0, at - Math.ceil(1.6 ** -Math.log2(1 - next())));
    for (let count = 0; count < next() * 30; count++) bytes[at + count] = bytes[from + count];
  }
  return bytes;
}

function packed(length, seed) {
  const data = [sample, skewed, noise, (size) => new Uint8Array(size).fill(seed)][seed % 4](length, seed);
  return deflateRawSync(data, { level: seed % 10, strategy: (seed >> 2) % 5, memLevel: 1 + (seed % 9) });
}

/** `stream` with an end, as bytes and the input used, or else an error's code. */
function byZlib(stream) {
  try {
    const { buffer, engine } = inflateRawSync(stream, { info: true });
    return { bytes: buffer, used: engine.bytesWritten };
  } catch ({ code }) {
    return { code: code === "Z_BUF_ERROR" ? "TRUNCATED" : "CORRUPT" };
  }
}

async function expectAsZlib(stream, chunks, label) {
  const expected = byZlib(stream);
  const input = new ByteReader(chunks);
  const streamed = await collect(deflate.decode(input, context)).catch((error) => error);
  const size = expected.bytes?.length ?? SIZE * 5;
  const whole = await (async () => deflate.decodeBuffer(stream, { ...context, size }))().catch((error) => error);
  if (expected.bytes) {
    expect([same(streamed, expected.bytes), same(whole, expected.bytes), input.position], label).toEqual([
      true,
      true,
      expected.used,
    ]);
    return;
  }
  // Near the end of the input, one decoder may see the damage where another still asks for bits.
  const isNearEnd = byZlib(Buffer.concat([stream, Buffer.alloc(300)])).code !== byZlib(stream.subarray(0, -2)).code;
  for (const { code } of [streamed, whole]) {
    expect(isNearEnd ? ["CORRUPT", "TRUNCATED"] : [expected.code], label).toContain(code);
  }
}

// In a page, so much work fetches the kernel.
beforeAll(() => deflate.decodeBuffer(packed(9, 1), { ...context, size: 2 ** 20 }));

it("inflates what zlib wrote with every level and strategy, however it is split", async () => {
  for (let seed = 0; seed < 60; seed++) {
    const stream = Buffer.concat([packed((seed * 7919) % SIZE, seed), noise(seed)]);
    await expectAsZlib(stream, splitAtRandom(stream, seed), `seed ${seed}`);
  }
  for (let seed = 0; seed < 20; seed++) await expectAsZlib(packed(900, seed), piped(packed(900, seed), 1), `${seed}`);
});

it("accepts and refuses the same changed streams as zlib", async () => {
  const next = fractions(1);
  const originals = Array.from({ length: 180 }, (_, seed) => packed(1 + ((seed * seed) % 3000), seed));
  for (let round = 0; round < ROUNDS; round++) {
    const stream = Buffer.concat([originals[round % originals.length], noise(round % 3 ? 40 : 0, round)]);
    // Mostly in the first block's header.
    for (let flips = round % 3; flips >= 0; flips--)
      stream[Math.floor(next() ** 3 * stream.length)] ^= 1 << (next() * 8);
    await expectAsZlib(stream, round % 5 ? stream : piped(stream, 37), `round ${round}`);
  }
});

/** A final dynamic block whose codes have these lengths, then `body`, first bit first. */
function dynamicBlock(symbols, distances, body) {
  const field = (value, width) => [...value.toString(2).padStart(width, "0")].reverse().join("");
  const lengths = (named, count) =>
    Array.from({ length: count }, (_, code) => (named[code] ?? 0).toString(2).padStart(4, "0")).join("");
  const header = `101${field(29, 5)}${field(29, 5)}1111${"000".repeat(3)}${"001".repeat(16)}`;
  const bits = header + lengths(symbols, 286) + lengths(distances, 30) + body.replaceAll(" ", "") + "0".repeat(200);
  return Uint8Array.from(bits.match(/.{8}/g), (byte) => Number.parseInt([...byte].reverse().join(""), 2));
}

const SYMBOLS = { 97: 1, 256: 2, 257: 2 };

it.each([
  ["only an end of block", { 256: 1 }, {}, "0", ""],
  ["the unused half of a lone code", { 256: 1 }, {}, "1", undefined],
  ["a lone code of two bits", { 256: 2 }, {}, "00", undefined],
  ["no end of block", { 97: 1, 98: 1 }, {}, "0", undefined],
  ["too many codes", { 97: 1, 98: 1, 256: 1 }, {}, "0", undefined],
  ["no distances, and no match", SYMBOLS, {}, "0 10", "a"],
  ["no distances, but a match", SYMBOLS, {}, "0 11 0 10", undefined],
  ["a lone distance", SYMBOLS, { 0: 1 }, "0 11 0 10", "aaaa"],
  ["the unused half of a lone distance", SYMBOLS, { 0: 1 }, "0 11 1 10", undefined],
  ["incomplete distances that are never used", SYMBOLS, { 0: 2, 1: 2 }, "0 10", undefined],
  ["a distance one too far", SYMBOLS, { 1: 1 }, "0 11 0 10", undefined],
  ["258 as the last length of code 284", { 97: 1, 256: 2, 284: 2 }, { 0: 1 }, "0 11 11111 0 10", "a".repeat(259)],
])("treats a block with %s as zlib does", async (label, symbols, distances, body, text) => {
  const stream = dynamicBlock(symbols, distances, body);
  expect(byZlib(stream).bytes?.toString()).toBe(text);
  await expectAsZlib(stream, stream, label);
  await expectAsZlib(stream, piped(stream, 1), label);
});

it("gives all that a cut stream holds", async () => {
  const stream = packed(60_000, 21);
  for (let length = stream.length - 40; length < stream.length; length++) {
    const cut = stream.subarray(0, length);
    let given = 0;
    const reading = async () => {
      for await (const chunk of deflate.decode(new ByteReader(cut), context)) given += chunk.length;
    };
    await expect(reading()).rejects.toMatchObject({ code: "TRUNCATED" });
    expect(given).toBe(inflateRawSync(cut, { finishFlush: constants.Z_SYNC_FLUSH }).length);
  }
});

// Only Node's build has one.
const script = await deflate.decodeScript(context);

it.skipIf(!script)("has a script that inflates one stream after another, and throws for a bad one", () => {
  const module = { exports: {} };
  new Function("module", "exports", script.source)(module, module.exports);
  const decoder = module.exports.createDecoder(script.data);
  const run = (stream, cut) =>
    Buffer.concat(
      Array.from(decoder([stream.subarray(0, cut), stream.subarray(cut)], stream.length), (chunk) => chunk.slice()),
    );
  for (let seed = 0; seed < 8; seed++) {
    const stream = packed(seed * 100_000, seed);
    expect(() => run(stream.subarray(0, -1), 1)).toThrow();
    expect(same(run(stream, seed * 99), inflateRawSync(stream))).toBe(true);
  }
});
