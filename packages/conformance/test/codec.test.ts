import zlib from "node:zlib";
import { codecChecks } from "@holdall/conformance";
import { codecFromStreams, defineCodec } from "@holdall/core";
import {
  asChunks,
  ByteReader,
  blocksOf,
  checksumMismatch,
  collect,
  concat,
  corrupt,
  crc32,
  hasCode,
  matches,
  utf8,
  viewOf,
} from "@holdall/core/kit";
import { describe, expect, it } from "vitest";

/** A signature, then frames of length, CRC and data, up to an empty one. */
async function* encode(input) {
  yield utf8("FRAM");
  for await (const block of blocksOf(input, 4000))
    yield concat([new Uint8Array(Uint32Array.of(block.length, crc32(block)).buffer), block]);
  yield new Uint8Array(8);
}

async function* decode(input, _context, verify = true) {
  if (!matches(await input.readExactly(4), "FRAM")) throw corrupt("No signature");
  for (;;) {
    const head = viewOf(await input.readExactly(8));
    const block = await input.readExactly(head.getUint32(0, true));
    if (verify && crc32(block) !== head.getUint32(4, true)) throw checksumMismatch("A frame's CRC");
    if (!block.length) return;
    yield block;
  }
}

const sound = defineCodec({
  id: "frames",
  findsEnd: true,
  detect: (head) => (matches(head, "FRAM") ? 32 : 0),
  encode,
  decode,
  encodeBuffer: (input) => collect(encode(asChunks(input))),
  async decodeBuffer(input, { size }) {
    const output = await collect(decode(new ByteReader(input)));
    if (output.length > size) throw corrupt("Too long");
    return output;
  },
});

const catching = (handle) =>
  async function* (input, context) {
    try {
      yield* decode(input);
    } catch (error) {
      await handle(error, context);
    }
  };
const mapping = (change) =>
  async function* (input) {
    for await (const chunk of decode(input)) yield change(chunk);
  };
const after = (finish) =>
  async function* (input) {
    yield* decode(input);
    await finish(input);
  };
const pool = new Uint8Array(4000);
let streams = 0;

const BROKEN = [
  ["content", /other bytes/, { decode: mapping((chunk) => chunk.subarray(1)) }],
  [
    "chunk boundaries",
    /in chunks of/,
    {
      decode: async function* (input) {
        yield* decode(new ByteReader(await input.read()));
      },
    },
  ],
  ["unused input", /left 0 bytes unread/, { decode: after(collect) }],
  [
    "truncation",
    /as if all was well/,
    { decode: catching((error) => hasCode(error, "TRUNCATED") || Promise.reject(error)) },
  ],
  ["damage", /wrong bytes/, { decode: (input) => decode(input, undefined, false) }],
  ["damage", /rather than a HoldallError/, { decode: catching(() => Promise.reject(new RangeError("Out of bounds"))) }],
  ["input errors", /in place of that error/, { decode: catching(() => Promise.reject(corrupt("Bad data"))) }],
  [
    "abort",
    /did not settle/,
    { decode: catching((error, { signal }) => (signal?.aborted ? new Promise(() => {}) : Promise.reject(error))) },
    500,
  ],
  [
    "backpressure",
    /took all/,
    {
      encode: async function* (input) {
        yield await collect(encode(input));
      },
    },
  ],
  [
    "backpressure",
    /took all/,
    {
      decode: async function* (input) {
        yield await collect(decode(input));
      },
    },
  ],
  ["ownership", /wrote to its input/, { decode: mapping((chunk) => chunk.reverse().toReversed()) }],
  ["ownership", /closed the input/, { decode: after((input) => input.close()) }],
  [
    "stable chunks",
    /after handing it out/,
    {
      decode: mapping((chunk) => {
        pool.set(chunk);
        return pool.subarray(0, chunk.length);
      }),
    },
  ],
  ["buffer paths", /differ/, { decodeBuffer: (input) => input }],
  ["buffer paths", /more than the stated size/, { decodeBuffer: (input) => collect(decode(new ByteReader(input))) }],
  ["buffer paths", /by encodeBuffer/, { encodeBuffer: (input) => input }],
  [
    "concurrency",
    /beside other streams/,
    {
      decode: async function* (input) {
        const mine = ++streams;
        for await (const chunk of decode(input)) if (mine === streams) yield chunk;
      },
    },
  ],
  [
    "concurrency",
    /number of threads/,
    { encode: (input, { concurrency }) => (concurrency > 1 ? encode(asChunks(utf8("x"))) : encode(input)) },
  ],
  ["detection", /firm bid/, { detect: () => 32 }],
  ["detection", /did not recognise/, { detect: () => 0 }],
  ["detection", /RangeError/, { detect: (head) => (viewOf(head).getUint32(0) === 0x4652414d ? 32 : 0) }],
];

describe("a sound codec", () => {
  for (const { name, run } of codecChecks(sound, { checksummed: true })) it(`passes ${name}`, run);
});

describe("gzip from Node's streams", () => {
  const codec = codecFromStreams({ id: "gzip", decoder: () => zlib.createGunzip(), encoder: () => zlib.createGzip() });
  for (const { name, run } of codecChecks(codec, { checksummed: true })) it(`passes ${name}`, run);
});

describe("a broken codec", () => {
  for (const [name, message, fault, timeout] of BROKEN) {
    it(`fails ${name}: ${message.source}`, async () => {
      const checks = codecChecks({ ...sound, ...fault }, { checksummed: true, timeout });
      await expect(checks.find((check) => check.name === name).run()).rejects.toThrow(message);
    });
  }

  it("exists for every check", () => {
    // restarts.test.ts has those for the last four.
    const names = codecChecks(sound).map(({ name }) => name);
    expect([...new Set(BROKEN.map(([name]) => name))]).toEqual(names.slice(0, -4));
  });
});

it("needs samples for a codec that only decodes", async () => {
  const readOnly = defineCodec({ id: "frames", decode });
  await expect(codecChecks(readOnly)[0].run()).rejects.toThrow(/need samples/);
  const decoded = utf8("sample ".repeat(20));
  const encoded = await collect(encode(asChunks(decoded)));
  for (const { run } of codecChecks(readOnly, { samples: [{ encoded, decoded }] })) await run();
  await expect(codecChecks(readOnly, { samples: [{ encoded, decoded: utf8("other") }] })[0].run()).rejects.toThrow(
    /other bytes/,
  );
});
