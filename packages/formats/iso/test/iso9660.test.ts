import { HoldallError, openArchive } from "@holdall/core";
import { createContext } from "@holdall/core/kit";
import { iso } from "@holdall/iso";
import { describe, expect, it } from "vitest";
import { image, numbers, open, plain, registry, treeOf } from "./helpers";

const SECTOR = 2048;
const levels = Array.from({ length: 16 }, (_, index) => index + 1);
const unix = {
  ...plain,
  ...Object.fromEntries(levels.map((depth) => [levels.slice(0, depth).join("/"), "directory"])),
  [`${levels.join("/")}/deep.txt`]: "deep\n",
  ["n".repeat(255)]: "long\n",
  café: "latin\n",
  "hello-again.txt": "hardlink to hello.txt",
  "docs/relative": "symlink to ../hello.txt",
  absolute: "symlink to /usr/./lib/..",
  "long-link": `symlink to ${"component/".repeat(60)}${"x".repeat(250)}`,
  fifo: "fifo",
  null: "character-device",
  disk: "block-device",
};

/** The directory record with this ISO 9660 name. The path tables, which come first, have directories' names too. */
function recordOf(bytes, name) {
  const start = bytes.lastIndexOf(`${String.fromCharCode(name.length)}${name}`) - 32;
  return bytes.subarray(start, start + bytes[start]);
}
const rootOf = (bytes) => bytes.readUInt32LE(16 * SECTOR + 158);

/** An image whose directories are given from block 20 on, each as a list of records and in one sector or more. */
function built(directories, length = 0) {
  const bytes = Buffer.alloc(Math.max(length, (20 + directories.length) * SECTOR));
  image("plain").copy(bytes, 0, 0, 18 * SECTOR);
  bytes.writeUInt32LE(20, 16 * SECTOR + 158);
  for (const [index, members] of directories.entries()) {
    let at = (20 + index) * SECTOR;
    for (const { name, block, size = SECTOR, fields = {} } of [{ name: "\0", block: 20 + index }, ...members]) {
      bytes[at] = (34 + name.length) & ~1;
      bytes.writeUInt32LE(block, at + 2);
      bytes.writeUInt32LE(size, at + 10);
      bytes[at + 32] = bytes.write(name, at + 33);
      for (const [offset, value] of Object.entries(fields)) bytes[at + Number(offset)] = value;
      at += bytes[at];
    }
  }
  return bytes;
}
const FLAGS = 25;
const folder = (name, block) => ({ name, block, fields: { [FLAGS]: 2 } });

describe("images from other programs", () => {
  it("reads plain names, less their version and last dot", async () => {
    expect(await treeOf(image("plain"))).toEqual({
      DOCS: "directory",
      "DOCS/EMPTY": "directory",
      "DOCS/GR____E_.TXT": numbers,
      "HELLO.TXT": "Hello\n",
      README: "no extension\n",
      NOTHING: "",
    });
  });

  it.each([
    ["joliet", "joliet"],
    ["level4", "iso9660"],
    ["xa", "rock-ridge"],
    ["hybrid", "rock-ridge"],
  ])("reads %s as %s", async (name, fileSystem) => {
    expect(await treeOf(image(name))).toEqual(plain);
    const details = { fileSystem, volumeName: "HOLDALL", hidden: false };
    expect((await open(image(name))).get("hello.txt")).toMatchObject({ size: 6, mtime: new Date(1.7e12), details });
  });

  it.each(["xorriso", "genisoimage"])("reads the Rock Ridge of %s", async (name) => {
    const { "hello.txt": one, "hello-again.txt": other, ...rest } = await treeOf(image(name), { encoding: "latin1" });
    expect([one, other].sort()).toEqual(["Hello\n", expect.stringMatching(/^hardlink to hello(-again)?\.txt$/)]);
    expect({ ...unix, "hello.txt": undefined, "hello-again.txt": undefined }).toEqual(rest);
    const archive = await open(image(name), { encoding: "latin1" });
    expect(archive.get("README")).toMatchObject({ mode: 0o4750, uid: 1000, gid: 100, mtime: new Date(1.7e12) });
    expect(archive.get("disk").device).toEqual({ major: 8, minor: 17 });
    expect([...archive.get("café").rawPath]).toEqual([0x63, 0x61, 0x66, 0xe9]);
  });

  it.each(["zisofs", "zisofs2"])("decompresses %s", async (name) => {
    const bytes = image(name);
    expect(await treeOf(bytes)).toEqual({
      "mixed.bin": "text ".repeat(8000) + "\0".repeat(70000) + "more ".repeat(100),
    });
    const { compressedSize } = (await open(bytes)).get("mixed.bin");
    bytes[recordOf(bytes, "MIXED.BIN;1").readUInt32LE(2) * SECTOR + compressedSize - 1] ^= 1;
    await expect(treeOf(bytes)).rejects.toMatchObject({ code: "CHECKSUM_MISMATCH" });
  });

  it("reads the last session", async () => {
    expect(await treeOf(image("sessions"))).toEqual({ ...plain, README: undefined, "added.txt": "Hello\n" });
  });

  it("reads the tree that is asked for", async () => {
    const choose = (fileSystem) => treeOf(image("xa"), { formatOptions: { fileSystem } });
    expect(await choose("iso9660")).toHaveProperty(["HELLO.TXT"], "Hello\n");
    await expect(choose("udf")).rejects.toMatchObject({ code: "UNSUPPORTED" });
    await expect(choose("hfs")).rejects.toMatchObject({ code: "INVALID_USE" });
  });
});

describe("extents", () => {
  it("joins several, passes over attribute records and gaps, and hides resource forks", async () => {
    const members = [
      { name: "FORKED;1", block: 21, size: 1, fields: { [FLAGS]: 4 } },
      { name: "FORKED;1", block: 22, size: 1 },
      { name: "MULTI;1", block: 24, fields: { [FLAGS]: 0x80 } },
      { name: "MULTI;1", block: 21, size: 2 },
      { name: "PREFIXED;1", block: 22, size: 1, fields: { 1: 1 } },
      { name: "WOVEN;2", block: 21, size: SECTOR + 1, fields: { 26: 1, 27: 2 } },
    ];
    const bytes = built([members], 25 * SECTOR);
    for (const [index, letter] of [..."abcd"].entries()) bytes.fill(letter, (21 + index) * SECTOR);
    const tree = { FORKED: "b", MULTI: `${"d".repeat(SECTOR)}aa`, PREFIXED: "c", "WOVEN;2": `${"a".repeat(SECTOR)}d` };
    expect(await treeOf(bytes)).toEqual(tree);
  });

  it("lists a cut image, and reports the cut when the file is read", async () => {
    const part = { name: "BIG;1", block: 21, size: 2 ** 32 - SECTOR };
    const big = (await open(built([[{ ...part, fields: { [FLAGS]: 0x80 } }, part]]))).get("BIG");
    expect(big.size).toBe(2 ** 33 - 2 * SECTOR);
    await expect(big.chunks().next()).rejects.toMatchObject({ code: "TRUNCATED" });
  });

  it("opens an image inside an image without a copy", async () => {
    const inner = image("joliet");
    const outer = Buffer.concat([built([[{ name: "INNER.ISO;1", block: 21, size: inner.length }]]), inner]);
    expect(await treeOf((await open(outer)).get("INNER.ISO"), { spool: false })).toEqual(plain);
  });
});

describe("bad input", () => {
  const overlapping = Array.from({ length: 20 }, (_, index) => ({ name: `F${index}`, block: index, size: 40000 }));
  const doubling = Array.from({ length: 40 }, (_, index) => [folder("A", 21 + index), folder("B", 21 + index)]);
  it.each([
    ["a directory inside itself", [[folder("A", 21)], [folder("B", 20)]], /contains itself/],
    ["directories that double at each level", [...doubling, []], /overlap/],
    ["files that overlap", [overlapping], /overlap/],
    ["a file without its last extent", [[{ name: "A", block: 1, fields: { [FLAGS]: 0x80 } }]], /last extent/],
    ["a name longer than its record", [[{ name: "A", block: 1, fields: { 32: 9 } }]], /malformed/],
    ["a blank directory", [[folder("A", 19)]], /missing/],
  ])("refuses %s", async (_, directories, message) => {
    await expect(open(built(directories))).rejects.toMatchObject({
      code: "CORRUPT",
      message: expect.stringMatching(message),
    });
  });

  it("refuses a loop of continuation areas", async () => {
    const bytes = image("xa");
    const root = rootOf(bytes) * SECTOR;
    const entry = bytes.indexOf("CE\x1c\x01", root);
    for (const [at, value] of [
      [4, root / SECTOR],
      [12, entry - root],
      [20, 28],
    ])
      bytes.writeUInt32LE(value, entry + at);
    await expect(open(bytes)).rejects.toThrow(/loop/);
  });

  it.each([{ maxEntries: 5 }, { maxPathLength: 100 }, { maxHeaderSize: 100 }, { maxListSize: 2000 }])(
    "keeps to %o",
    async (limits) => {
      await expect(open(image("xorriso"), { limits })).rejects.toMatchObject({ code: "LIMIT_EXCEEDED" });
    },
  );

  it("loses nothing in silence to a cut, and survives changed bytes in a directory", async () => {
    const bytes = image("xa");
    for (let length = 0; length < bytes.length; length += 1021) {
      const result = await treeOf(bytes.subarray(0, length), { format: "iso" }).catch((error) => error.code);
      expect(["TRUNCATED", plain], `${length}`).toContainEqual(result);
    }
    for (let at = rootOf(bytes) * SECTOR, end = at + 1000; at < end; at += 3) {
      bytes[at] ^= 1 << (at % 8);
      const error = await treeOf(bytes).then(
        () => undefined,
        (thrown) => thrown,
      );
      expect(!error || (error instanceof HoldallError && !error.cause), `${at}`).toBe(true);
      bytes[at] ^= 1 << (at % 8);
    }
  });
});

it("reads one file of a remote image with a few requests, whatever the order of its directories", async () => {
  // 1,641 directories, of which each group lies before that of the directory named before it.
  const groups = Array.from({ length: 40 }, (_, group) => 21 + (39 - group) * 41);
  const leaves = (start) => Array.from({ length: 40 }, (_, index) => folder(`D${index}`, start + 1 + index));
  const root = [...groups.map((start, group) => folder(`G${group}`, start)), { name: "LAST", block: 20000, size: 5 }];
  const rest = groups.toReversed().flatMap((start) => [leaves(start), ...Array(40).fill([])]);
  const bytes = built([root, ...rest], 20001 * SECTOR);
  bytes.write("Hello", 20000 * SECTOR);
  let [requests, fetched] = [0, 0];
  const readAt = async (position, length) => {
    requests++;
    fetched += length;
    return bytes.subarray(position, position + length);
  };
  const archive = await openArchive({ size: bytes.length, remote: true, readAt }, { registry });
  expect(archive.entries).toHaveLength(1641);
  expect(await archive.get("LAST").text()).toBe("Hello");
  expect(requests).toBeLessThanOrEqual(6);
  expect(fetched).toBeLessThan(bytes.length / 4);
});

describe("a file's extent", () => {
  async function filesOf(name) {
    const bytes = image(name);
    const source = { size: bytes.length, readAt: (at, length) => bytes.subarray(at, at + length) };
    const context = { ...createContext({ registry }), formatOptions: {}, decodeName: (raw) => `${Buffer.from(raw)}` };
    const { entries } = await iso.openArchive(source, context);
    return { bytes, source, files: entries.filter(({ type }) => type === "file") };
  }

  it("holds its content", async () => {
    const { bytes, source, files } = await filesOf("genisoimage");
    const tree = await treeOf(bytes);
    expect(files.length).toBeGreaterThan(3);
    for (const file of files.filter(({ path }) => path in tree)) {
      const { offset, length, body, source: named } = file.extent();
      expect(named).toBe(source);
      expect(bytes.toString("utf8", offset, offset + length)).toBe(tree[file.path]);
      expect(body).toBe(file.body);
    }
  });

  it("is not given for compressed content", async () => {
    const compressed = (await filesOf("zisofs")).files.filter(({ size, compressedSize }) => size !== compressedSize);
    expect(compressed.length).toBeGreaterThan(0);
    for (const file of compressed) expect(file.extent).toBeUndefined();
  });
});
