import { execFileSync } from "node:child_process";
import { getEventListeners } from "node:events";
import {
  createWriteStream,
  existsSync,
  mkdtempSync,
  readdirSync,
  readlinkSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { createRegistry, defineCodec } from "@holdall/core";
import { createContext, takeLease } from "@holdall/core/kit";
import { fileSource } from "@holdall/fs";
import { compress, compressStream, decompressStream, openArchive, openReader, openWriter, pack } from "holdall";
import { afterAll, afterEach, describe, expect, it, vi } from "vitest";
import { noise, piped, same, sample } from "#testing";

setFlagsFromString("--expose-gc");
const gc = runInNewContext("gc");
const MIB = 2 ** 20;

async function collect(rounds = 4) {
  for (let round = 0; round < rounds; round++) {
    await sleep(1);
    gc();
  }
  await sleep(1);
}

/** Work on other threads keeps a stream alive until it is done, so this may take several collections. */
async function collectUntil(isDone) {
  while (!isDone()) await collect(1);
}

const plainContext = () => createContext({ registry: createRegistry() });

/** Whether anything of `resource` is on lease. */
function inUse(resource) {
  const lease = takeLease(plainContext(), { resource, limit: 1 });
  lease?.release();
  return !lease;
}

async function archiveOf(format, contents, options = {}) {
  const entries = contents.map((data, index) => ({ path: `${index}`, data }));
  return new Uint8Array(await new Response(pack(entries, { format, ...options })).arrayBuffer());
}

describe("a lease", () => {
  it("is granted up to the limit, across contexts, and counts once when released twice", () => {
    const ask = (amount) => takeLease(plainContext(), { resource: "test/bytes", limit: 10, amount });
    const [six, four] = [ask(6), ask(4)];
    expect([ask(1), ask(-1), ask(Number.NaN)]).toEqual([undefined, undefined, undefined]);
    four.release();
    four.release();
    expect(ask(5)).toBeUndefined();
    six.release();
    expect(inUse("test/bytes")).toBe(false);
  });

  it("works with a context that has no budget, until it is collected", async () => {
    const context = { ...plainContext(), budget: undefined };
    const held = [takeLease(context, { resource: "test/bare", limit: 1 })];
    await collect();
    expect(inUse("test/bare")).toBe(true);
    held.pop();
    await collectUntil(() => !inUse("test/bare"));
  });

  it("from a second copy of core counts in the session's budget, and comes back on close", async () => {
    vi.resetModules();
    const secondKit = await import("@holdall/core/kit");
    expect(secondKit.takeLease).not.toBe(takeLease);
    const request = { resource: "test/forgetful", limit: 5, onReclaim: vi.fn() };
    const contexts = [];
    const forgetful = defineCodec({
      id: "forgetful",
      async *encode(input, context) {
        contexts.push(context);
        secondKit.takeLease(context, request);
        secondKit.takeLease(context, request).release();
        yield* input;
      },
    });
    const reader = compressStream(noise(10), { codec: "forgetful", registry: createRegistry(forgetful) }).getReader();
    await reader.read();
    expect(inUse(request.resource)).toBe(true);
    await reader.cancel();
    expect([inUse(request.resource), request.onReclaim.mock.calls.length]).toEqual([false, 1]);
    expect(takeLease(contexts[0], request)).toBeUndefined();
  });
});

describe("abandoned work", () => {
  const { signal } = new AbortController();
  const options = { concurrency: 2, signal };
  const zeros = new Uint8Array(12 * MIB);
  const decoding = (data, settings) => async () => {
    const reader = decompressStream(await compress(data, settings), options).getReader();
    await reader.read();
    return reader;
  };

  it.each([
    ["kernel/threads", decoding(zeros, { codec: "lzma", level: 0 })],
    ["xz/parallel-streams", decoding(zeros, { codec: "xz", level: 0 })],
    ["lzip/parallel-streams", decoding(zeros, { codec: "lzip", level: 0 })],
    ["deflate/kernel-decoders", decoding(zeros, { codec: "gzip", level: 0 })],
    ["deflate/decoders-ahead", () => Promise.all([1, 2, 3].map(decoding(zeros, { codec: "gzip", level: 1 })))],
    [
      "deflate/encoders-ahead",
      async () => {
        const reader = compressStream(zeros, { codec: "deflate", ...options }).getReader();
        await reader.read();
        return reader;
      },
    ],
    [
      "zip/lookahead-bytes",
      async () => {
        const archive = await openArchive(await archiveOf("zip", Array(5).fill(zeros.subarray(0, MIB))), options);
        for (const entry of archive.entries.slice(0, 3)) await entry.bytes();
        return archive;
      },
    ],
  ])("gives back %s when it is collected, though its signal lives on", async (resource, start) => {
    const held = [await start()];
    await collect(2);
    expect(inUse(resource)).toBe(true);
    held.pop();
    await collectUntil(() => !inUse(resource) && !getEventListeners(signal, "abort").length);
  });

  it("leaves its worker threads to later streams", async () => {
    const start = decoding(zeros, { codec: "lzma", level: 0 });
    // The pool has two threads, so the third stream gets one only if an earlier one came back.
    for (let stream = 0; stream < 3; stream++) {
      const held = [await start()];
      expect(inUse("kernel/threads")).toBe(true);
      held.pop();
      await collectUntil(() => !inUse("kernel/threads"));
    }
  });
});

describe("a signal", () => {
  it("still ends a wait that nothing else refers to", async () => {
    const controller = new AbortController();
    const tar = await archiveOf("tar", [noise(100_000)]);
    const stalling = async function* () {
      yield tar.subarray(0, 50_000);
      await new Promise(() => {});
    };
    const outcome = openReader(stalling(), { format: "tar", signal: controller.signal })
      .then(async (reader) => (await reader.next()).bytes())
      .catch((error) => error);
    await collect();
    controller.abort("enough");
    expect(await outcome).toBe("enough");
  });

  it("still discards the output of a writer that nothing else refers to", async () => {
    const controller = new AbortController();
    const abort = vi.fn();
    await openWriter({ write() {}, abort }, { format: "zip", signal: controller.signal });
    await collect();
    controller.abort("enough");
    await vi.waitFor(() => expect(abort).toHaveBeenCalledWith("enough"));
  });
});

describe.runIf(existsSync("/proc/self/fd"))("a descriptor that is never closed", () => {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "budget-")));
  const content = sample(700_000);
  const { signal } = new AbortController();
  const warnings = [];
  const onWarning = (warning) => warnings.push(warning.message);
  process.on("warning", onWarning);
  afterEach(() => expect(warnings).toEqual([]));
  afterAll(() => {
    process.off("warning", onWarning);
    rmSync(folder, { recursive: true });
  });

  function isOpen(prefix) {
    return readdirSync("/proc/self/fd").some((fd) => {
      try {
        return readlinkSync(`/proc/self/fd/${fd}`).startsWith(prefix);
      } catch {
        return false;
      }
    });
  }

  async function fileOf(name, format, options) {
    writeFileSync(join(folder, name), await archiveOf(format, [content, content], options));
    return join(folder, name);
  }

  async function firstEntry(path) {
    for await (const entry of await openReader(fileSource(path), { signal })) return entry;
  }

  it.each([
    ["a.zip", "zip", {}],
    ["a.tar.gz", "tar", { codec: "gzip" }],
    ["a.7z", "7z", { level: 1 }],
  ])("lasts as long as an entry of %s, after a loop that was left early", async (name, format, options) => {
    const path = await fileOf(name, format, options);
    const held = [await firstEntry(path)];
    await collect();
    expect(same(await held[0].bytes(), content)).toBe(true);
    expect(isOpen(path)).toBe(true);
    held.pop();
    await collectUntil(() => !isOpen(path));
  });

  it("lasts as long as a half-read body of an archive", async () => {
    const path = await fileOf("body.zip", "zip", { level: 0 });
    const open = async () => (await openArchive(fileSource(path), { signal })).entries[0].stream().getReader();
    const held = [await open()];
    let length = (await held[0].read()).value.length;
    await collect();
    while (length < content.length) length += (await held[0].read()).value.length;
    expect(isOpen(path)).toBe(true);
    held.pop();
    await collectUntil(() => !isOpen(path));
  });

  it("of a named pipe is given up", async () => {
    const path = join(folder, "pipe");
    execFileSync("mkfifo", [path]);
    createWriteStream(path).end(await archiveOf("tar", ["one", "two"]));
    expect(await firstEntry(path).then((entry) => entry.text())).toBe("one");
    await collectUntil(() => !isOpen(path));
  });

  it("of a spool is given up", async () => {
    const spoolPrefix = `${realpathSync(tmpdir())}/holdall-${process.pid}-`;
    const zip = await archiveOf("zip", [new Uint8Array(5 * MIB)], { level: 0 });
    const held = [await openArchive(piped(zip, MIB), { spool: true, signal })];
    expect(isOpen(spoolPrefix)).toBe(true);
    held.pop();
    await collectUntil(() => !isOpen(spoolPrefix));
  });
});
