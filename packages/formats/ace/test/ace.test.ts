import { ace } from "@holdall/ace";
import { createRegistry, openArchive, openReader } from "@holdall/core";
import { describe, expect, it } from "vitest";
import { flipped, piped, waysToRead } from "#testing";
import { aceOf, block, file } from "./build.mjs";

const registry = createRegistry(ace);

describe.each(waysToRead(registry))("reading %s", (_, read) => {
  it.each(["", "MZ **ACE** in a self-extractor"])("reads stored entries after %j", async (stub) => {
    const members = [file("d", "", { attributes: 0x10 }), file("d\\a", "one"), file("b", "two", { flags: 5 })];
    const recovery = [block(2, 1, [3, 0, 0, 0], "**ACE**"), Buffer.from("xyz")];
    expect(await read(Buffer.concat([Buffer.from(stub), aceOf([...members, ...recovery])]))).toMatchObject([
      { path: "d", type: "directory" },
      { path: "d/a", text: "one", mtime: new Date(1996, 8, 1) },
      { path: "b", text: "two" },
    ]);
  });

  it.each([
    ["changed content", aceOf([flipped(file("a", "text"), -1)]), "CHECKSUM_MISMATCH"],
    ["a changed header", aceOf([flipped(file("a", "text"), 16)]), "CHECKSUM_MISMATCH"],
    ["a changed first header", flipped(aceOf([]), 20), "UNKNOWN_FORMAT"],
    ["a short header", aceOf([block(1, 1, [0, 0, 0, 0])]), "CORRUPT"],
    ["encryption", aceOf([file("a", "text", { flags: 0x4001 })]), "UNSUPPORTED"],
    ["volumes", aceOf([], 0x800), "UNSUPPORTED"],
  ])("refuses %s", async (_, archive, code) => {
    await expect(read(archive)).rejects.toMatchObject({ code });
  });
});

it("lists a compressed entry, and reads past it", async () => {
  const { entries } = await openArchive(aceOf([file("a", "text", { method: 1 }), file("b", "more")]), { registry });
  expect(entries[0]).toMatchObject({ path: "a", size: 4 });
  await expect(entries[0].text()).rejects.toMatchObject({ code: "UNSUPPORTED" });
  expect(await entries[1].text()).toBe("more");
});

it("says beforehand which entries it cannot decode", async () => {
  const archive = aceOf([
    file("stored", "text"),
    file("compressed", "text", { method: 2 }),
    file("empty", "", { method: 2 }),
    file("encrypted", "text", { flags: 0x4001 }),
  ]);
  const { entries } = await openArchive(archive, { registry });
  expect(entries.map((entry) => entry.canDecode)).toEqual([true, false, true, false]);
  const forward = [];
  for await (const entry of await openReader(piped(archive), { registry })) forward.push(entry.canDecode);
  expect(forward).toEqual([true, false, true, false]);
});
