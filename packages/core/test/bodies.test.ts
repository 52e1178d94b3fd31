// The short ways by which small entries reach the caller must give what the long ones do.
import { createRegistry, defineFormat, openArchive, openReader, pack } from "@holdall/core";
import { tar } from "@holdall/tar";
import { zip } from "@holdall/zip";
import { expect, it } from "vitest";
import { gather, piped, sample, splitAtRandom } from "#testing";

async function only(entry) {
  const format = defineFormat({
    id: "one",
    detect: () => 200,
    openArchive: () => ({ entries: [{ path: "a", type: "file", ...entry }] }),
  });
  return (await openArchive(Uint8Array.of(1), { registry: createRegistry(format) })).entries[0];
}

it.each([0, 6])("gives each call of bytes() a plain array of its own, at level %i", async (level) => {
  const registry = createRegistry(zip);
  const files = [0, 1, 100, 5000, 300_000, 2_000_000].map((size) => ({ path: `${size}`, data: sample(size) }));
  const archive = await openArchive(await gather(pack(files, { format: "zip", level, registry })), { registry });
  for (let pass = 0; pass < 3; pass++) {
    for (const [index, entry] of archive.entries.entries()) {
      const bytes = await entry.bytes();
      expect(Buffer.compare(bytes, files[index].data)).toBe(0);
      expect([bytes.constructor, bytes.buffer.byteLength]).toEqual([Uint8Array, entry.size]);
      structuredClone(bytes.fill(0), { transfer: [bytes.buffer] });
    }
  }
});

it("copies a format's array, unless that is fresh and fills its buffer", async () => {
  const kept = Uint8Array.of(1, 2, 3);
  const read = async (bytes, bodyIsFresh) => (await only({ body: () => bytes, bodyIsFresh })).bytes();
  // A read that has to pause for the event loop makes a copy, so one of several is enough.
  const results = [];
  for (let round = 0; round < 20; round++) results.push(await read(kept, true));
  expect(results).toContain(kept);
  expect(await read(kept)).not.toBe(kept);
  expect((await read(kept.subarray(1), true)).buffer.byteLength).toBe(2);
  expect((await read(Buffer.alloc(3), true)).constructor).toBe(Uint8Array);
});

it("joins chunks of any lengths, whether or not the size is stated", async () => {
  for (let round = 0; round < 40; round++) {
    const data = sample(round * 501);
    const entry = await only({ size: round % 2 ? data.length : undefined, body: () => splitAtRandom(data, round) });
    expect(Buffer.compare(await entry.bytes(), data)).toBe(0);
  }
});

it.each([
  [101, "TRUNCATED"],
  [2 ** 31, "TRUNCATED"],
  [99, "CORRUPT"],
])("fails 100 bytes that are stated to be %i", async (size, code) => {
  for (const body of [() => sample(100), () => piped(sample(100), 30)]) {
    await expect((await only({ size, body })).bytes()).rejects.toMatchObject({ code, path: "a" });
  }
});

it("calls the `next` of a provider that wraps a built-in reader", async () => {
  const shouting = defineFormat({
    ...tar,
    async openReader(input, context) {
      const reader = await tar.openReader(input, context);
      const next = () =>
        reader.next().then((entry) => entry && Object.assign(entry, { path: entry.path.toUpperCase() }));
      return { ...reader, next };
    },
  });
  const registry = createRegistry(shouting);
  const bytes = await gather(pack([{ path: "a", data: "text" }], { format: "tar", registry }));
  expect((await (await openReader(bytes, { registry })).next()).path).toBe("A");
});
