import { PassThrough, Readable, Writable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { gunzipSync, gzipSync } from "node:zlib";
import {
  compressStream,
  decompressStream,
  memorySink,
  openArchive,
  openReader,
  openWriter,
  pack,
  packedSize,
} from "@holdall/core";
import { registry } from "holdall";
import { describe, expect, it, vi } from "vitest";
import { archiveOf, gather, noise, piped, same, seeded } from "#testing";

const big = noise(1_300_000);

async function contents(bytes, options = {}) {
  await using archive = await openArchive(bytes, { registry, ...options });
  return Object.fromEntries(
    await Promise.all(archive.entries.map(async (entry) => [entry.path, Buffer.from(await entry.bytes())])),
  );
}

describe.each(["tar", "tar.gz", "zip", "7z"])("%s", (format) => {
  const options = { registry, format, level: 1 };

  it("takes the entries of a reader, with their content", async () => {
    const streamed = await gather(
      pack(
        [
          { path: "a", data: piped(big) },
          { path: "b", data: "b" },
        ],
        { registry, format: "zip", level: 1 },
      ),
    );
    const converted = await gather(pack(await openReader(piped(streamed), { registry }), options));
    const { a, b } = await contents(converted);
    expect([same(a, big), `${b}`]).toEqual([true, "b"]);
  });

  it("takes every kind of data, in the order given, without each add being awaited", async () => {
    const kinds = [big, new Blob([big]), Readable.from(piped(big)), new Blob([big]).stream(), async () => piped(big)];
    const stream = new PassThrough();
    const collected = gather(stream);
    const writer = await openWriter(stream, {
      ...options,
      codec: format === "7z" ? "store" : undefined,
      leaveOpen: false,
    });
    for (const [at, data] of kinds.entries()) writer.add({ path: `f${at}`, data });
    writer.add({ path: "/text//é", data: "é" });
    expect(await writer.finish()).toMatchObject({ entries: 6, bytes: big.length * 5 + 2 });
    const found = await contents(await collected);
    expect(Object.keys(found)).toEqual(["f0", "f1", "f2", "f3", "f4", "text/é"]);
    expect(kinds.every((_, at) => same(found[`f${at}`], big))).toBe(true);
  });

  it.each([2, 4])("fails for a size of %i that proves wrong, and stays failed", async (size) => {
    const writer = await openWriter(memorySink(), options);
    await expect(writer.add({ path: "a", size, data: piped(noise(3)) })).rejects.toMatchObject({
      code: "INVALID_USE",
      path: "a",
    });
    await expect(writer.finish()).rejects.toMatchObject({ path: "a" });
  });

  it("passes the error of a source or a sink through", async () => {
    const failure = new Error("no space");
    const data = new PassThrough();
    const writer = await openWriter(memorySink(), options);
    const adding = writer.add({ path: "a", data });
    data.destroy(failure);
    await expect(adding).rejects.toBe(failure);

    const broken = await openWriter(new Writable({ write: (_chunk, _encoding, done) => done(failure) }), options);
    await expect(broken.add({ path: "a", data: noise(99_999) }).then(() => broken.finish())).rejects.toBe(failure);
  });

  it("gives the same bytes when reproducible, on any number of threads", async () => {
    const write = (concurrency) =>
      archiveOf([{ path: "a", data: big }, { path: "d/" }], { ...options, reproducible: true, concurrency });
    const first = await write(1);
    vi.useFakeTimers({ toFake: ["Date"], now: 2e12 });
    const second = await write(3).finally(() => vi.useRealTimers());
    expect(same(first, second)).toBe(true);
  });

  it("aborts when it is disposed unfinished, or signalled while a sink stalls", async () => {
    const sink = { write() {}, finish: vi.fn(), abort: vi.fn() };
    {
      await using writer = await openWriter(sink, options);
      await writer.add({ path: "a", data: "text" });
    }
    expect([sink.finish.mock.calls.length, sink.abort.mock.calls.length]).toEqual([0, 1]);

    const signal = AbortSignal.timeout(30);
    const stalled = await openWriter({ write: () => new Promise(() => {}) }, { ...options, signal });
    await expect(stalled.add({ path: "a", data: big }).then(() => stalled.finish())).rejects.toMatchObject({
      name: "TimeoutError",
    });
  });
});

it("lets a caller reuse its buffer once add has resolved", async () => {
  const buffer = new Uint8Array(20_000);
  const reusing = function* () {
    for (let at = 0; at < 40; at++) yield { path: `f${at}`, data: buffer.fill(at) };
  };
  const found = Object.values(await contents(await archiveOf(reusing(), { format: "zip" })));
  expect(found.map((data) => data[0])).toEqual([...Array(40).keys()]);
});

it("leaves the caller's streams open", async () => {
  const close = vi.fn();
  const node = new PassThrough().resume();
  const web = new WritableStream({ close });
  for (const sink of [node, web]) await (await openWriter(sink, { registry, format: "tar" })).finish();
  expect([node.writableEnded, close.mock.calls.length, web.locked]).toEqual([false, 0, false]);
});

it.each([
  [{ path: "../a" }, "UNSAFE_PATH"],
  [{ path: "a\\..\\b" }, "UNSAFE_PATH"],
  [{ path: "" }, "INVALID_USE"],
  [{ path: "a", type: "symlink" }, "INVALID_USE"],
  [{ path: "a", mtime: new Date(Number.NaN) }, "INVALID_USE"],
  [{ path: "a", password: "secret" }, "UNSUPPORTED"],
])("refuses %o, and goes on", async (entry, code) => {
  const writer = await openWriter(memorySink(), { registry, format: "tar" });
  await expect(writer.add(entry)).rejects.toMatchObject({ code });
  expect((await writer.finish()).entries).toBe(0);
});

it.each([
  [{ format: "tar", password: "secret" }, "UNSUPPORTED"],
  [{ format: "zip", password: () => undefined }, "INVALID_USE"],
  [{ format: "rar" }, "UNSUPPORTED"],
  [{ format: "tar.Z" }, "UNSUPPORTED"],
  [{ format: "nothing" }, "MISSING_PROVIDER"],
  [{ name: "a.txt" }, "INVALID_USE"],
])("refuses to open with %o", async (options, code) => {
  await expect(openWriter(memorySink(), { registry, ...options })).rejects.toMatchObject({ code });
});

it("writes a lone compressed file of exactly one entry", async () => {
  const entry = { path: "dir/notes.txt", data: "text" };
  const bytes = await archiveOf([entry], { name: "notes.txt.gz" });
  expect(gunzipSync(bytes).toString()).toBe("text");
  expect(Object.keys(await contents(bytes))).toEqual(["notes.txt"]);
  await expect(archiveOf([entry, entry], { codec: "gzip" })).rejects.toThrow(/exactly one file/);
});

it("patches a memory sink across any chunks", () => {
  const random = seeded(5);
  const sink = memorySink();
  const model = noise(300);
  for (let at = 0; at < 300; at += 30) sink.write(model.subarray(at, at + 30));
  for (let round = 0; round < 200; round++) {
    const at = random(300);
    const bytes = noise(random(300 - at), round);
    sink.writeAt(at, bytes);
    model.set(bytes, at);
  }
  expect(sink.bytes()).toEqual(model);
});

describe("pack", () => {
  it.each(["tar", "tar.gz", "zip"])("opens %s entries only as they are wanted, and stops on cancel", async (format) => {
    const streams = [];
    let ended = false;
    const endless = function* () {
      try {
        for (let at = 0; ; at++)
          yield {
            path: `f${at}`,
            size: big.length,
            data: () => streams[streams.push(Readable.from(piped(big, 65_536))) - 1],
          };
      } finally {
        ended = true;
      }
    };
    const reader = pack(endless(), { registry, format }).getReader();
    await sleep(10);
    expect(streams).toHaveLength(0);
    await reader.read();
    await sleep(100);
    expect(streams.length).toBeLessThan(8);
    await reader.cancel();
    await vi.waitFor(() => expect(ended).toBe(true));
    expect(streams.every((stream) => stream.destroyed)).toBe(true);
  });

  it("fails its stream with the first cause", async () => {
    const failure = new Error("the database");
    const failing = async function* () {
      yield { path: "a", data: big };
      throw failure;
    };
    await expect(gather(pack(failing(), { registry, format: "zip" }))).rejects.toBe(failure);
    await expect(
      gather(pack([{ path: "a", data: () => Promise.reject(failure) }], { registry, format: "tgz" })),
    ).rejects.toBe(failure);
  });

  it.each(["zip", "tar"])("can tell the length of a stored %s without reading", async (format) => {
    const data = vi.fn(() => piped(big));
    const entries = [
      { path: "a", data: "é" },
      { path: "d/" },
      { path: "b", data, size: big.length },
      { path: "c", data: new Blob([big]) },
    ];
    const options = { registry, format, codec: "store" };
    const size = await packedSize(entries, options);
    expect(data).not.toHaveBeenCalled();
    expect(await gather(pack(entries, options))).toHaveLength(size);
  });
});

it("compresses and decompresses through pipeThrough", async () => {
  const packed = new Blob([big]).stream().pipeThrough(compressStream({ registry, codec: "gzip" }));
  expect(same(await gather(packed.pipeThrough(decompressStream({ registry }))), big)).toBe(true);
  const cut = new Blob([gzipSync(big).subarray(0, 999)]).stream().pipeThrough(decompressStream({ registry }));
  await expect(gather(cut)).rejects.toMatchObject({ code: "TRUNCATED" });
});
