import { getEventListeners } from "node:events";
import { PassThrough, Readable } from "node:stream";
import { runInNewContext } from "node:vm";
import { gzipSync } from "node:zlib";
import { HoldallError, openArchive, openReader } from "@holdall/core";
import { registry } from "holdall";
import { describe, expect, it, vi } from "vitest";
import { archiveOf, gather, noise, piped, rawTar, rawZip, same } from "#testing";

const big = noise(1_100_000);
const ENTRIES = [
  { path: "dir", type: "directory" },
  { path: "dir/a.txt", data: "first" },
  { path: "big", data: big },
  { path: "link", type: "symlink", target: "dir/a.txt" },
];
const ARCHIVES = { tar: rawTar(ENTRIES), zip: rawZip(ENTRIES), "tar.gz": gzipSync(rawTar(ENTRIES)) };
const options = { registry };

async function readAll(source, settings = {}) {
  const found = [];
  for await (const entry of await openReader(source, { registry, ...settings }))
    found.push([entry.path, (await entry.bytes()).length]);
  return found;
}

const SEEKABLE = {
  "a view with an offset": (bytes) => Buffer.concat([noise(7), bytes]).subarray(7),
  "an ArrayBuffer": (bytes) => new Uint8Array(bytes).buffer,
  "bytes of another realm": (bytes) => runInNewContext("new Uint8Array(bytes)", { bytes }),
  "a Blob": (bytes) => new Blob([bytes]),
  "a source with short reads": (bytes) => ({
    size: bytes.length,
    readAt: async (at, length) => bytes.subarray(at, at + Math.min(length, 999)),
  }),
  "a list of parts": (bytes) => [bytes.subarray(0, 300), new Blob([bytes.subarray(300, 9000)]), bytes.subarray(9000)],
};
const STREAMS = {
  "a Response": (bytes) => new Response(bytes),
  "a web stream": (bytes) => new Blob([bytes]).stream(),
  "a Node stream": (bytes) => Readable.from(piped(bytes)),
  "a generator that reuses its buffer": async function* (bytes) {
    const buffer = new Uint8Array(333);
    for await (const chunk of piped(bytes, 333)) {
      buffer.set(chunk);
      yield buffer.subarray(0, chunk.length);
    }
  },
};

describe.each(Object.entries(ARCHIVES))("%s", (_, bytes) => {
  it.each(Object.entries({ ...SEEKABLE, ...STREAMS }))("is read forward from %s", async (_, make) => {
    expect(await readAll(make(bytes))).toEqual([
      ["dir", 0],
      ["dir/a.txt", 5],
      ["big", big.length],
      ["link", 9],
    ]);
  });

  it.each(Object.entries(SEEKABLE))("is read in any order from %s", async (_, make) => {
    await using archive = await openArchive(make(bytes), options);
    expect(archive.get("./link")).toMatchObject({ type: "symlink", linkTarget: "dir/a.txt" });
    expect(same(await gather(archive.get("big").stream()), big)).toBe(true);
    expect(await Promise.all([archive.get("dir/a.txt").text(), archive.get("dir/a.txt").text()])).toEqual([
      "first",
      "first",
    ]);
  });

  it("needs random access for openArchive, or leave to spool", async () => {
    await expect(openArchive(piped(bytes), options)).rejects.toMatchObject({ code: "NEEDS_RANDOM_ACCESS" });
    await using archive = await openArchive(piped(bytes), { registry, spool: true });
    expect(same(await archive.get("big").bytes(), big)).toBe(true);
  });

  it("skips unread and half-read bodies, and fails a late read", async () => {
    const reader = await openReader(piped(bytes), options);
    await reader.next();
    const unread = await reader.next();
    const chunks = (await reader.next()).chunks();
    await chunks.next();
    expect((await reader.next()).path).toBe("link");
    await expect(unread.text()).rejects.toMatchObject({ code: "INVALID_USE", path: "dir/a.txt" });
    await expect(chunks.next()).rejects.toMatchObject({ code: "INVALID_USE", path: "big" });
  });

  it("opens straight from another archive's entry", async () => {
    for (const codec of ["store", "deflate"]) {
      await using outer = await openArchive(
        await archiveOf([{ path: "inner", data: bytes }], { format: "zip", codec }),
        options,
      );
      await using inner = await openArchive(outer.get("inner"), options);
      expect(await inner.get("dir/a.txt").text()).toBe("first");
    }
  });

  it.each([
    ["maxEntries", 3],
    ["maxTotalSize", 600_000],
    ["maxBufferedSize", 600_000],
    ["maxPathLength", 8],
  ])("is held to %s", async (name, value) => {
    for (const source of [bytes, piped(bytes)]) {
      await expect(readAll(source, { limits: { [name]: value } })).rejects.toMatchObject({
        code: "LIMIT_EXCEEDED",
        message: expect.stringContaining(`limits.${name}`),
      });
    }
  });

  it("reports progress up to the whole", async () => {
    const onProgress = vi.fn();
    await readAll(bytes, { onProgress });
    expect(onProgress.mock.lastCall[0]).toMatchObject({
      entries: 4,
      bytes: big.length + 5,
      archiveBytes: bytes.length,
    });
  });

  it("passes a source's error through", async () => {
    const failure = new RangeError("the caller's own");
    const failing = async function* () {
      yield bytes.subarray(0, 300_000);
      throw failure;
    };
    await expect(readAll(failing())).rejects.toBe(failure);
    await expect(readAll(Readable.from(failing()))).rejects.toBe(failure);
  });

  it("aborts while a source stalls, with the signal's reason", async () => {
    const controller = new AbortController();
    const stalled = new PassThrough();
    stalled.write(bytes.subarray(0, 300_000));
    setTimeout(() => controller.abort("enough"), 30);
    await expect(readAll(stalled, { signal: controller.signal })).rejects.toBe("enough");
    expect(getEventListeners(controller.signal, "abort")).toEqual([]);
    expect(stalled.destroyed).toBe(false);
  });
});

it("verifies a codec's checksum, which comes after the archive's end", async () => {
  const damaged = Buffer.from(ARCHIVES["tar.gz"]);
  damaged[damaged.length - 6] ^= 1;
  await expect(readAll(damaged)).rejects.toMatchObject({ code: "CHECKSUM_MISMATCH" });
});

it("counts bodies that are only skipped, but not an entry that is read again", async () => {
  const bomb = gzipSync(rawTar([{ path: "zeros", data: new Uint8Array(30_000_000) }]), { level: 1 });
  await expect(openArchive(bomb, { registry, limits: { maxTotalSize: 1000 } })).rejects.toThrow(/maxTotalSize/);
  await using archive = await openArchive(ARCHIVES.zip, { registry, limits: { maxTotalSize: big.length } });
  for (const _ of [1, 2, 3]) expect(await archive.get("big").bytes()).toHaveLength(big.length);
});

it.each([{ maxEntrys: 1 }, { maxEntries: Number.NaN }])("refuses the limit %o", async (limits) => {
  await expect(openReader(ARCHIVES.tar, { registry, limits })).rejects.toMatchObject({ code: "INVALID_USE" });
});

describe("ownership", () => {
  it.each([undefined, false])("closes the caller's source only with leaveOpen false (%s)", async (leaveOpen) => {
    const cancel = vi.fn();
    const close = vi.fn();
    const node = new PassThrough();
    node.write(ARCHIVES.tar);
    const web = new ReadableStream({ start: (controller) => controller.enqueue(ARCHIVES.tar), cancel });
    const random = { ...SEEKABLE["a source with short reads"](ARCHIVES.tar), close };
    for (const source of [node, web, random]) {
      const reader = await openReader(source, { registry, leaveOpen });
      await reader.close();
      await reader.close();
      await expect(reader.next()).rejects.toMatchObject({ code: "INVALID_USE" });
    }
    const times = leaveOpen === false ? 1 : 0;
    expect([Number(node.destroyed), cancel.mock.calls.length, close.mock.calls.length]).toEqual([times, times, times]);
    expect(web.locked).toBe(false);
  });

  it("closes what a lazy source opened, even after an abort", async () => {
    const close = vi.fn();
    const controller = new AbortController();
    const open = async () => {
      controller.abort("stop");
      await new Promise((resolve) => setTimeout(resolve, 5));
      return { size: 0, readAt: () => new Uint8Array(0), close };
    };
    await expect(openReader({ open }, { registry, signal: controller.signal })).rejects.toBe("stop");
    await vi.waitFor(() => expect(close).toHaveBeenCalledOnce());
  });

  it("fails a body that is read after close", async () => {
    const archive = await openArchive(ARCHIVES.zip, options);
    const chunks = archive.get("big").chunks();
    await chunks.next();
    await archive.close();
    await expect(gather(chunks)).rejects.toMatchObject({ code: "INVALID_USE" });
  });
});

describe("passwords", () => {
  const locked = () =>
    archiveOf(
      [
        { path: "plain", data: "0", password: null },
        { path: "a", data: "1" },
        { path: "b", data: "2" },
        { path: "c", data: "3", password: "other" },
      ],
      { format: "zip", password: "secret" },
    );

  it("are asked for only when needed, and again after a wrong one", async () => {
    const answers = ["wrong", "secret", "other"];
    const password = vi.fn(async () => answers.shift());
    expect(await readAll(piped(await locked()), { password })).toHaveLength(4);
    expect(password.mock.calls.flat()).toEqual([
      { path: "a", attempt: 1 },
      { path: "a", attempt: 2 },
      { path: "c", attempt: 1 },
    ]);
  });

  it.each([
    [undefined, "PASSWORD_REQUIRED"],
    [() => undefined, "PASSWORD_REQUIRED"],
    ["wrong", "WRONG_PASSWORD"],
    [() => "wrong", "WRONG_PASSWORD"],
  ])("end in an error for %s", async (password, code) => {
    await expect(readAll(await locked(), { password })).rejects.toMatchObject({ code, path: "a" });
  });
});

it("knows the errors of another copy of core", async () => {
  vi.resetModules();
  const other = await import("@holdall/core");
  expect(other.HoldallError).not.toBe(HoldallError);
  expect(new other.HoldallError("CORRUPT", "")).toBeInstanceOf(HoldallError);
  expect(new Error("")).not.toBeInstanceOf(HoldallError);
});

it("serves calls of next in order when they overlap", async () => {
  const reader = await openReader(piped(ARCHIVES["tar.gz"]), options);
  const entries = await Promise.all(Array.from({ length: 5 }, () => reader.next()));
  expect(entries.map((entry) => entry?.path)).toEqual(["dir", "dir/a.txt", "big", "link", undefined]);
});

it("works under fake timers", async () => {
  vi.useFakeTimers();
  expect(await readAll(ARCHIVES["tar.gz"]).finally(() => vi.useRealTimers())).toHaveLength(4);
});
