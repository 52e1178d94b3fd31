import { formatChecks } from "@holdall/conformance";
import { defineFormat } from "@holdall/core";
import {
  asChunks,
  collect,
  corrupt,
  hasCode,
  matches,
  storedFormat,
  utf8,
  viewOf,
  writeStored,
} from "@holdall/core/kit";
import { describe, expect, it } from "vitest";

/** Each entry is a signature, two lengths, a name and its content. An empty name ends the archive. */
function encodeHeader(path, size) {
  const bytes = utf8(`BOX!........${path}`);
  viewOf(bytes).setUint32(4, bytes.length - 12);
  viewOf(bytes).setUint32(8, size);
  return bytes;
}

const createParser = (input, context) => async () => {
  const head = await input.readExactly(12);
  if (!matches(head, "BOX!")) throw corrupt("No signature");
  const path = context.decodeName(await input.readExactly(viewOf(head).getUint32(4)));
  const length = viewOf(head).getUint32(8);
  return path ? { header: { path, type: "file", size: length }, length } : undefined;
};

const writing = (add) => ({
  openWriter: (output, context) => ({
    add: (header, body) => add(output, context, header, body),
    finish: () => output.write(encodeHeader("", 0)),
  }),
});
const add = (output, context, { path, size }, body) =>
  writeStored(output, context, body, size, (known) => encodeHeader(path, known));

const sound = defineFormat({
  id: "box",
  detect: (head) => (matches(head, "BOX!") ? 32 : 0),
  ...storedFormat(createParser),
  ...writing(add),
});

const parsing = (change) =>
  storedFormat((input, context) => {
    const parse = createParser(input, context);
    return () => change(parse, input, context);
  });
const decoding = (decode) =>
  parsing(async (parse) => {
    const entry = await parse();
    return entry && { ...entry, decode };
  });
const mapping = (change) =>
  decoding(async function* (stored) {
    for await (const chunk of stored) yield change(chunk);
  });
const archiving = (change) => ({
  async openArchive(source, context) {
    return (await change(await sound.openArchive(source, context), source)) ?? sound.openArchive(source, context);
  },
});
/** An archive whose bodies are bytes rather than streams. */
const givingWhole = (change) =>
  archiving(async ({ entries }) => {
    const contents = await Promise.all(entries.map((entry) => collect(entry.body())));
    return { entries: entries.map((entry, at) => ({ ...entry, body: () => change(contents[at]) })) };
  });
const pool = new Uint8Array(2 ** 20);
const pooled = (chunk) => {
  pool.set(chunk);
  return pool.subarray(0, chunk.length);
};

const BROKEN = [
  ["content", /other bytes/, mapping((chunk) => chunk.map((byte) => byte ^ 1))],
  ["content", /other entries/, archiving(({ entries }) => ({ entries: entries.toReversed() }))],
  [
    "chunk boundaries",
    /other entries/,
    parsing(async (parse, input) => {
      const chunk = await input.read();
      input.unread(chunk);
      return chunk.length < 12 ? undefined : parse();
    }),
  ],
  [
    "unread bodies",
    /No signature/,
    {
      openReader(input, context) {
        const parse = createParser(input, context);
        return {
          next: () => parse().then((entry) => entry && { ...entry.header, body: () => input.take(entry.length) }),
        };
      },
    },
  ],
  [
    "random access",
    /ends inside/,
    archiving(({ entries }) => ({
      entries: entries.map((entry) => {
        const shared = entry.body();
        return { ...entry, body: () => shared };
      }),
    })),
  ],
  [
    "unknown sizes",
    /No signature/,
    writing((output, context, header, body) => add(output, context, { ...header, size: header.size ?? 0 }, body)),
  ],
  [
    "truncation",
    /lost data/,
    parsing((parse) => parse().catch((error) => (hasCode(error, "TRUNCATED") ? undefined : Promise.reject(error)))),
  ],
  ["damage", /let "TypeError/, parsing((parse) => parse().catch(() => Promise.reject(new TypeError("Not a header"))))],
  [
    "input errors",
    /in place of that error/,
    decoding(async function* (stored) {
      try {
        yield* stored;
      } catch {
        throw corrupt("Bad data");
      }
    }),
  ],
  [
    "abort",
    /did not settle/,
    {
      openReader: async (input, context) => ({
        ...(await sound.openReader(input, context)),
        close: () => (context.signal?.aborted ? new Promise(() => {}) : undefined),
      }),
    },
    500,
  ],
  [
    "backpressure",
    /writer took all/,
    writing(async (output, context, header, body) => add(output, context, header, { bytes: await collect(body) })),
  ],
  [
    "backpressure",
    /reader took a whole entry/,
    decoding(async function* (stored) {
      yield* asChunks(await collect(stored));
    }),
  ],
  ["ownership", /closed a source/, archiving((_, source) => source.close?.())],
  ["ownership", /wrote to its input/, mapping((chunk) => chunk.reverse().toReversed())],
  ["stable chunks", /after handing it out/, mapping(pooled)],
  ["stable chunks", /handing it out/, givingWhole(pooled)],
  [
    "concurrency",
    /number of threads/,
    writing((output, context, header, body) =>
      add(output, context, { ...header, path: header.path.repeat(context.concurrency) }, body),
    ),
  ],
  ["detection", /firm bid/, { detect: () => 32 }],
];

describe("a sound format", () => {
  for (const { name, run } of formatChecks(sound)) it(`passes ${name}`, run);
});

describe("a sound format that gives content whole", () => {
  const format = { ...sound, ...givingWhole((bytes) => bytes.slice()) };
  for (const { name, run } of formatChecks(format)) it(`passes ${name}`, run);
});

describe("a broken format", () => {
  const runCheck = (format, name, options) =>
    formatChecks(format, options)
      .find((check) => check.name === name)
      .run();

  for (const [name, message, fault, timeout] of BROKEN) {
    it(`fails ${name}: ${message.source}`, async () => {
      await expect(runCheck({ ...sound, ...fault }, name, { timeout })).rejects.toThrow(message);
    });
  }

  it("exists for every check", () => {
    expect([...new Set(BROKEN.map(([name]) => name))]).toEqual(formatChecks(sound).map(({ name }) => name));
  });

  it("fails damage if it claims checksums that it lacks", async () => {
    await expect(runCheck(sound, "damage", { checksummed: true })).rejects.toThrow(/wrong bytes/);
  });

  it("needs samples if it only reads", async () => {
    await expect(runCheck({ ...sound, openWriter: undefined }, "content")).rejects.toThrow(/need samples/);
  });
});
