// Work that waits for nothing must still let the event loop run.
import { breathe, collect } from "@holdall/core/kit";
import { compress, create, decompress, openArchive, openWriter, pack, walk } from "holdall";
import { afterEach, expect, it, vi } from "vitest";
import { gather, noise, plant, scratch } from "#testing";

afterEach(() => vi.restoreAllMocks());

/** Holdall tells the time by `process.uptime`, which fake timers leave alone. */
const setClock = (milliseconds) =>
  vi.spyOn(process, "uptime").mockImplementation(() => (milliseconds() * 1.001) / 1000);

/** How often `work` gave way after using up its time, on a clock that moves each time it is read. */
async function pausesIn(work) {
  await work();
  let [now, last, pauses] = [0, 0, 0];
  setClock(() => ++now);
  const onTurn = () => {
    if (now - last >= 8) pauses++;
    last = now;
    next = setImmediate(onTurn);
  };
  let next = setImmediate(onTurn);
  await work().finally(() => clearImmediate(next));
  return pauses;
}

const entries = Array.from({ length: 400 }, (_, at) => ({ path: `f${at}`, data: "text" }));

it.each(["tar", "zip"])("pauses while it writes %s to a stream that never makes it wait", async (format) => {
  const options = { format, level: 0 };
  const write = async () => {
    const writer = await openWriter({ write() {} }, options);
    for (const entry of entries) await writer.add(entry);
    await writer.finish();
  };
  expect(await pausesIn(write)).toBeGreaterThan(20);
  vi.restoreAllMocks();
  expect(await pausesIn(() => gather(pack(entries, options)))).toBeGreaterThan(20);
});

it("pauses between entries that are all asked for at once", async () => {
  const archive = await openArchive(await gather(pack(entries, { format: "zip" })));
  expect(await pausesIn(() => Promise.all(archive.entries.map((entry) => entry.bytes())))).toBeGreaterThan(20);
});

it("pauses inside a deflate block", async () => {
  const bases = noise(1_000_000).map((byte) => byte & 3);
  expect(await pausesIn(() => compress(bases, { codec: "deflate", concurrency: 1 }))).toBeGreaterThan(5);
});

it("pauses in a search for the end of an lzip member", async () => {
  const bytes = Buffer.concat([Buffer.from("LZIP\x01\x0c"), Buffer.alloc(2_000_000, "\0LZIP")]);
  const read = () => expect(decompress(bytes, { concurrency: 2 })).rejects.toMatchObject({ code: "CORRUPT" });
  expect(await pausesIn(read)).toBeGreaterThan(5);
});

it.each([
  ["create", (options) => create({ write() {} }, ["."], { ...options, format: "tar" })],
  ["walk", (options) => walk(["."], options).next()],
])("lets an abort stop %s among files that are left out", async (_, start) => {
  const cwd = plant(scratch(), Object.fromEntries(Array.from({ length: 1000 }, (_, at) => [`f${at}`, ""])));
  const controller = new AbortController();
  let seen = 0;
  setClock(() => seen);
  const filter = () => {
    if (!seen++) setImmediate(() => controller.abort("stop"));
    return false;
  };
  await expect(start({ cwd, filter, signal: controller.signal })).rejects.toBe("stop");
  expect(seen).toBeLessThan(500);
});

it("lets those who paused together go on in turn, and in order, when each uses up the slice", async () => {
  let now = 1e9;
  setClock(() => now);
  const turns = [];
  let turn = 0;
  const onTurn = () => {
    turn++;
    next = setImmediate(onTurn);
  };
  let next = setImmediate(onTurn);
  const work = async (id) => {
    await breathe();
    now += 10;
    turns.push([id, turn]);
  };
  await Promise.all([0, 1, 2, 3].map(work));
  clearImmediate(next);
  expect(turns).toEqual([0, 1, 2, 3].map((id) => [id, id + 1]));
});

it("pauses while it joins chunks", async () => {
  const chunks = async function* () {
    for (let at = 0; at < 200; at++) yield Uint8Array.of(at);
  };
  expect(await pausesIn(() => collect(chunks()))).toBeGreaterThan(5);
});
