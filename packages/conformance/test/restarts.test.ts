import { codecChecks } from "@holdall/conformance";
import { createRegistry, defineCodec } from "@holdall/core";
import { asChunks, ByteReader, blocksOf, collect, concat, corrupt, takeLease, utf8 } from "@holdall/core/kit";
import { describe, expect, it } from "vitest";

const CHECKS = ["restart points", "resume", "early stop", "forged points"];

/** A key from 1 to 9, then runs of a length and that many scrambled bytes, up to an empty one. */
async function* encode(input) {
  yield Uint8Array.of(7);
  for await (const run of blocksOf(input, 200)) yield concat([Uint8Array.of(run.length), run.map((byte) => byte ^ 7)]);
  yield Uint8Array.of(0);
}

async function* runs(input, firstKey, restarts?) {
  for (let key = firstKey, outputOffset = 0; ; ) {
    const point = { inputOffset: input.position, outputOffset, state: Uint8Array.of(key) };
    const [length] = await input.readExactly(1);
    if (length) {
      if (restarts && outputOffset >= restarts.wantedFrom) restarts.add(point);
      outputOffset += length;
      yield (await input.readExactly(length)).map((byte) => byte ^ key);
    } else if ((await input.peek(1)).length) [key] = await input.readExactly(1);
    else return;
  }
}

async function* decode(input, { restarts }) {
  yield* runs(input, (await input.readExactly(1))[0], restarts);
}

async function* resume(input, { state }) {
  if (state?.length !== 1 || state[0] > 9) throw corrupt("Not a restart point");
  yield* runs(input, state[0]);
}

const decoded = utf8("sample ".repeat(150));
const samples = [{ encoded: await collect(encode(asChunks(decoded))), decoded }];
const sound = defineCodec({ id: "runs", concatenates: true, decode, resume });
const inner = defineCodec({ id: "inner", decode });

function check(name, changes, options = {}) {
  const codec = defineCodec({ id: "runs", concatenates: true, decode, resume, ...changes });
  const checks = codecChecks(codec, { samples, registry: createRegistry(inner), ...options });
  return checks.find((one) => one.name === name).run();
}

/** A decoder that gives each point to `offer`, with the real recorder. */
const offering = (offer) => ({
  decode: (input, { restarts }) =>
    decode(input, { restarts: restarts && { wantedFrom: 0, add: (point) => offer(restarts, point) } }),
});
const changing = (change) => offering((restarts, point) => restarts.add({ ...point, ...change(point) }));
const failingWith = (replace) => ({
  async *resume(input, point) {
    try {
      yield* resume(input, point);
    } catch (error) {
      throw await replace(error);
    }
  },
});
const sharedState = new Uint8Array(1);

const BROKEN = [
  ["restart points", /need restartSamples/, offering(() => {})],
  ["restart points", /out of bounds/, changing(({ outputOffset }) => ({ outputOffset: 2 * outputOffset }))],
  ["restart points", /out of bounds/, changing(({ inputOffset }) => ({ inputOffset: inputOffset - 5 }))],
  ["restart points", /out of bounds/, changing(({ inputOffset }) => ({ inputOffset: inputOffset + 0.5 }))],
  ["restart points", /out of order/, changing(({ outputOffset }) => ({ outputOffset: 1000 - outputOffset }))],
  ["restart points", /is not bytes/, changing(() => ({ state: [7] }))],
  [
    "restart points",
    /wrote to a point's state/,
    changing(({ inputOffset }) => ({ state: sharedState.fill(inputOffset) })),
  ],
  ["restart points", /it offered none/, offering((restarts, point) => restarts.wantedFrom || restarts.add(point))],
  [
    "restart points",
    /with a recorder gave other bytes/,
    {
      async *decode(input, context) {
        for await (const chunk of decode(input, context)) if (context.restarts?.wantedFrom !== Infinity) yield chunk;
      },
    },
  ],
  [
    "restart points",
    /where few points were wanted/,
    offering((restarts, point) =>
      restarts.add({ ...point, outputOffset: point.outputOffset + Math.sign(restarts.wantedFrom) }),
    ),
  ],
  [
    "restart points",
    /with threads/,
    {
      decode: (input, context) =>
        changing(({ inputOffset }) => ({ inputOffset: inputOffset + context.concurrency - 1 })).decode(input, context),
    },
  ],
  [
    "restart points",
    /on to the inner codec/,
    {
      async *decode(input, context) {
        yield* (await context.codec("inner")).decode(input, { ...context });
      },
    },
  ],
  ["resume", /other bytes than the rest/, changing(() => ({ state: Uint8Array.of(6) }))],
  ["resume", /threw/, { resume: (input, { state }) => resume(input, { state: new Uint8Array(state.buffer) }) }],
  [
    "resume",
    /in chunks of/,
    {
      async *resume(input, point) {
        yield* resume(new ByteReader(await input.read()), point);
      },
    },
  ],
  ["resume", /in place of that error/, failingWith(() => corrupt("Bad data"))],
  [
    "early stop",
    /bytes ahead/,
    {
      async *resume(input, point) {
        yield* resume(new ByteReader(await collect(input)), point);
      },
    },
  ],
  [
    "early stop",
    /kept a lease/,
    {
      async *resume(input, point, context) {
        const lease = takeLease(context, { resource: "runs/streams", limit: 9 });
        yield* resume(input, point);
        lease.release();
      },
    },
  ],
  [
    "early stop",
    /closed the input/,
    {
      async *resume(input, point) {
        try {
          yield* resume(input, point);
        } finally {
          await input.close();
        }
      },
    },
  ],
  [
    "forged points",
    /rather than a HoldallError/,
    { resume: (input, { state }) => resume(input, { state: state.slice() }) },
  ],
  [
    "forged points",
    /outputOffset of 9007199254740991.*RangeError/,
    {
      async *resume(input, point) {
        yield new Uint8Array(point.outputOffset).subarray(0, 0);
        yield* resume(input, point);
      },
    },
  ],
  ["forged points", /trapped/, failingWith(() => corrupt("Bad data", new WebAssembly.RuntimeError("unreachable")))],
  ["forged points", /did not settle/, failingWith(() => new Promise(() => {})), 100],
];

describe("a sound codec with restart points", () => {
  it.each(CHECKS)("passes %s", (name) => check(name, {}));

  it("meets those checks last", () => {
    expect(
      codecChecks(sound)
        .slice(-4)
        .map(({ name }) => name),
    ).toEqual(CHECKS);
  });
});

describe("a codec with broken restart points", () => {
  for (const [name, message, fault, timeout] of BROKEN) {
    it(`fails ${name}: ${message.source}`, () => expect(check(name, fault, { timeout })).rejects.toThrow(message));
  }
});

describe("restartSamples", () => {
  const short = [{ encoded: Uint8Array.of(1, 1, 64, 0), decoded: utf8("A") }];

  it("serve where the other samples have no point", async () => {
    await expect(check("resume", {}, { samples: short })).rejects.toThrow(/need restartSamples/);
    await check("resume", {}, { samples: short, restartSamples: samples });
  });

  it("must each have a point", async () => {
    await expect(check("resume", {}, { restartSamples: short })).rejects.toThrow(/inside restart sample 0/);
  });
});
