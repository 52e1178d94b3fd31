import { openArchive, openReader } from "@holdall/core";
import { describe, expect, it } from "vitest";
import { fixture, piped } from "#testing";
import {
  archiveOf,
  base256,
  END,
  header,
  member,
  octal,
  padded,
  pax,
  readForward,
  readSeeking,
  registry,
} from "./support";

const GNU = "ustar  \0";
const LONG = "n".repeat(120);
const paths = (entries) => entries.map((entry) => entry.path);

describe.each([
  ["forward", readForward],
  ["by seeking", readSeeking],
])("reading %s", (_, read) => {
  const first = async (...parts) => (await read(archiveOf(...parts)))[0];

  it.each(["v7", "ustar", "gnu", "pax"])("reads GNU tar's %s", async (name) => {
    const entries = await read(fixture(`tar/${name}.tar`));
    const owner = name === "v7" ? { user: undefined, group: undefined } : { user: "ann", group: "staff" };
    expect(entries.slice(0, 5)).toMatchObject([
      { path: "dir", type: "directory", mode: 0o755, uid: 1000, gid: 50, mtime: new Date(1.7e12), ...owner },
      { path: "dir/hello.txt", type: "file", size: 12, text: "Hello, tar!\n" },
      { path: "empty", text: "" },
      { path: "hard", type: "hardlink", linkTarget: "dir/hello.txt" },
      { path: "link", type: "symlink", linkTarget: "dir/hello.txt" },
    ]);
    const long = [{ path: LONG, text: "long\n" }, { linkTarget: LONG }, { path: "ünï-日本.txt" }];
    const ustar = [
      { path: `${"d".repeat(80)}/${"f".repeat(80)}`, text: "deep\n" },
      { type: "fifo" },
      { type: "character-device", device: { major: 1, minor: 3 } },
      { type: "block-device", device: { major: 8, minor: 1 } },
    ];
    expect(entries.slice(5)).toMatchObject({ v7: [], ustar, gnu: long, pax: long }[name]);
  });

  it("tells each owner from the one before it", async () => {
    const full = "u".repeat(32);
    const users = ["ann", "ann", "anna", "an", "", "ann", "é", Buffer.of(0xe9), full, full, full.slice(1)];
    const entries = await read(archiveOf(...users.map((user) => header("a", { at: { 265: user, 297: "g" } }))));
    expect(entries.map(({ user }) => user)).toEqual([
      ...users.slice(0, 4),
      undefined,
      "ann",
      "é",
      "Θ",
      ...users.slice(8),
    ]);
  });

  it("sums a header whose bytes are all large", async () => {
    const at = { 0: Buffer.alloc(100, 255), 157: Buffer.alloc(355, 255) };
    expect(await first(member("", "content", { at }))).toMatchObject({ text: "content" });
  });

  it("reads an incremental backup, whose times are not a prefix", async () => {
    const entries = await read(fixture("tar/incremental.tar"));
    expect(entries).toMatchObject([{ path: "dir", type: "directory" }, { path: "dir/hello.txt" }]);
    expect(entries[1].details).toMatchObject({ atime: expect.any(Date), ctime: expect.any(Date) });
  });

  it("takes git's global header as metadata", async () => {
    const comment = expect.stringMatching(/^[\da-f]{40}$/);
    expect(await read(fixture("tar/git.tar"))).toMatchObject([{ path: "hello.txt", details: { pax: { comment } } }]);
  });

  it("applies global records to later entries only, below local ones", async () => {
    const a = member("a", "");
    const parts = [a, pax({ uname: "one" }, "g"), a, pax({ uname: "own" }), a, pax({ uname: "" }), a];
    const entries = await read(archiveOf(...parts, pax({ uname: "two" }, "g"), a));
    const users = [undefined, "one", "own", undefined, "two"];
    expect(entries.map((entry) => entry.user)).toEqual(users);
    expect(entries.map((entry) => entry.details.pax.uname)).toEqual(users);
  });

  it("reads base-256 in every numeric field", async () => {
    const at = { 100: base256(0o755, 8), 108: base256(2 ** 32 - 2, 8), 116: base256(2 ** 31, 8) };
    Object.assign(at, { 124: base256(2, 12), 136: base256(-86400, 12) });
    const file = member("a", "hi", { at, checksum: (sum) => base256(sum, 8) });
    const device = header("b", { flag: "3", at: { 329: base256(2 ** 24, 8), 337: base256(7, 8) } });
    expect(await read(archiveOf(file, device))).toMatchObject([
      { mode: 0o755, uid: 2 ** 32 - 2, gid: 2 ** 31, text: "hi", mtime: new Date("1969-12-31Z") },
      { device: { major: 2 ** 24, minor: 7 } },
    ]);
  });

  it.each(["           2", "2           ", "\0\0\0\0\0\0\0\0\0\0\x002", "  2 \0\0\0\0\0\0\0\0", "000000000002"])(
    "reads the padded octal %j",
    async (size) => expect((await first(member("a", "hi", { at: { 124: size } }))).text).toBe("hi"),
  );

  it("never fails over an owner or a time", async () => {
    const at = { 108: "nobody\0\0", 116: base256(2n ** 61n, 8), 136: base256(2n ** 50n, 12) };
    const entry = await first(pax({ uid: "x", mtime: "soon" }), member("a", "hi", { at }));
    expect(entry).toMatchObject({ uid: undefined, gid: undefined, mtime: undefined, text: "hi" });
  });

  it("accepts a signed checksum, and decodes a legacy name", async () => {
    const name = Buffer.from([0xe2, 0xa5, 0xe1, 0xe2]);
    const [entry] = await read(archiveOf(header(name, { signed: true })), { encoding: "cp866" });
    expect(entry.path).toBe("тест");
    expect([...entry.rawPath]).toEqual([...name]);
    expect(entry.rawPath.buffer.byteLength).toBeLessThan(512);
  });

  it("keeps the caller's encoding away from pax names, unless they are marked binary", async () => {
    const parts = [pax({ path: "é" }), header("a"), pax({ path: "é", hdrcharset: "BINARY" }), header("a"), header("é")];
    expect(paths(await read(archiveOf(...parts), { encoding: () => "legacy" }))).toEqual(["é", "legacy", "legacy"]);
  });

  it("splits pax records by length and first equals sign", async () => {
    const path = "a b=c\n12 path=d";
    const records = { path, size: "2", mtime: "-1.25", atime: "1.001", "MSWINDOWS.rawsd": "AQ==" };
    const entry = await first(pax(records), header("short"), padded("hi"));
    expect(entry).toMatchObject({ path, text: "hi", mtime: new Date(-1250) });
    expect(entry.details).toMatchObject({ atime: new Date(1001), pax: { "MSWINDOWS.rawsd": "AQ==" } });
  });

  it("reads both spellings of extended attributes", async () => {
    const records = { "SCHILY.xattr.user.raw": Buffer.from([0, 255, 10]), "LIBARCHIVE.xattr.user.a%3Db": "QUI" };
    const { details } = await first(pax({ ...records, "LIBARCHIVE.xattr.bad": "!" }), header("a"));
    expect(details.xattrs).toEqual({ "user.raw": Uint8Array.of(0, 255, 10), "user.a=b": Uint8Array.of(65, 66) });
    expect(details.pax).toEqual({});
  });

  it("reads star's short prefix and times", async () => {
    const at = { 345: `${"p".repeat(130)} `, 476: "00000000010 ", 488: "00000000020 ", 508: "tar\0" };
    expect(await first(header("a", { at }))).toMatchObject({
      path: `${"p".repeat(130)}/a`,
      details: { atime: new Date(8000), ctime: new Date(16000) },
    });
  });

  it("reads a full prefix and name, and no prefix without the POSIX magic", async () => {
    const at = { 345: "p".repeat(155) };
    expect((await first(header("n".repeat(100), { at }))).path).toBe(`${"p".repeat(155)}/${"n".repeat(100)}`);
    for (const magic of [GNU, ""]) expect((await first(header("a", { magic, at }))).path).toBe("a");
  });

  it("decides the type from the final name", async () => {
    const name = `${"d".repeat(99)}/file`;
    const cut = [member("././@LongLink", `${name}\0`, { flag: "L" }), member(name.slice(0, 100), "hi")];
    expect(await read(archiveOf(...cut, header("old/"), member("unknown", "hi", { flag: "Z" })))).toMatchObject([
      { path: name, type: "file", text: "hi" },
      { path: "old", type: "directory" },
      { type: "file", text: "hi" },
    ]);
  });

  it("copes with sizes on directories and links, with or without content", async () => {
    const parts = [
      header("a/", { size: 4096 }),
      member("b", "listing", { flag: "5" }),
      header("c", { flag: "1", link: "x", size: 9 }),
      member("d", "content", { flag: "1", link: "x" }),
      header("e", { flag: "2", link: "x", size: 1 }),
    ];
    const entries = await read(archiveOf(...parts));
    expect(entries.map((entry) => entry.type)).toEqual(["directory", "directory", "hardlink", "file", "symlink"]);
    expect(entries[3].text).toBe("content");
  });

  it("reads Solaris's extension headers", async () => {
    const parts = [member("a", "1000001\0user::rw-", { flag: "A" }), pax({ path: "real" }, "X"), header("a")];
    expect(paths(await read(archiveOf(...parts)))).toEqual(["real"]);
  });

  it("accepts an end after a complete entry, with a warning", async () => {
    for (const length of [1024, 514, 600]) {
      const codes = [];
      const entries = await read(member("a", "hi").subarray(0, length), { onWarning: ({ code }) => codes.push(code) });
      expect(entries).toMatchObject([{ text: "hi" }]);
      expect(codes).toEqual(["MISSING_END_MARKER"]);
    }
  });

  it("stops at the end marker unless told to ignore zeros", async () => {
    const joined = Buffer.concat([member("a", "1"), END, END, member("b", "2"), END]);
    expect(paths(await read(joined))).toEqual(["a"]);
    expect(paths(await read(joined, { formatOptions: { ignoreZeros: true } }))).toEqual(["a", "b"]);
  });

  it("warns when a lone block of zeros hides what follows", async () => {
    const codes = [];
    await read(archiveOf(header("a"), Buffer.alloc(512), header("b")), { onWarning: ({ code }) => codes.push(code) });
    expect(codes).toEqual(["TRAILING_DATA"]);
  });

  it("refuses a later volume", async () => {
    await expect(first(member("a", "hi", { flag: "M", magic: GNU }))).rejects.toMatchObject({ code: "UNSUPPORTED" });
  });

  describe("sparse files", () => {
    const expected = Buffer.alloc(60000);
    const runs = [0, 1, 2, 3, 4, 5].map((run) => ({ offset: run * 8192 + 4096, size: 512 }));
    for (const [run, { offset }] of runs.entries()) expected.write(`run ${run}`, offset);

    it.each(["gnu", "0.0", "0.1", "1.0"])("reads GNU tar's %s", async (version) => {
      expect(await read(fixture(`tar/sparse-${version}.tar`))).toMatchObject([
        { path: "sparse", size: 60000, sparse: runs, text: expected.toString() },
        { path: "empty", sparse: undefined },
      ]);
    });

    it("reads bsdtar's", async () => {
      const text = `${"\0".repeat(8192)}data`.padEnd(20000, "\0");
      expect(await read(fixture("tar/sparse-bsdtar.tar"))).toMatchObject([{ path: "holes", text }]);
    });

    it("reads star's", async () => {
      const map = padded(octal(3, 12) + octal(2, 12));
      const entry = await first(header("a", { flag: "S", size: 2, at: { 452: octal(6, 12) } }), map, padded("hi"));
      expect(entry.text).toBe("\0\0\0hi\0");
    });

    it("reads a file that is one hole, and a map with comments", async () => {
      const records = pax({ "GNU.sparse.major": "1", "GNU.sparse.realsize": "3" });
      expect(await first(records, member("a", padded("#note\n1\n3\n0\n")))).toMatchObject({
        text: "\0\0\0",
        sparse: [],
      });
    });

    it.each(["0,1,0,1", "4,1,0,1", "0,1,9,1", "0,1", "0,3", "0,2,5", "0,x", "-1,2"])(
      "refuses the map %s",
      async (map) => {
        const records = pax({ "GNU.sparse.size": "8", "GNU.sparse.map": map });
        await expect(first(records, member("a", "hi"))).rejects.toMatchObject({
          message: expect.stringContaining("sparse"),
        });
      },
    );
  });
});

describe("large entries", () => {
  const SIZE = 76_893_195_421;
  it.each([
    ["base-256", header("big", { at: { 124: base256(SIZE, 12) } })],
    ["a pax size", Buffer.concat([pax({ size: `${SIZE}` }), header("big")])],
  ])("seeks over one sized by %s", async (_, head) => {
    const tail = archiveOf(member("after", "hi"));
    const tailStart = head.length + Math.ceil(SIZE / 512) * 512;
    let bytesRead = 0;
    const size = tailStart + tail.length;
    const readAt = (position, length) => {
      const bytes = Buffer.alloc(Math.min(length, size - position));
      if (position < head.length) head.copy(bytes, 0, position);
      if (position + length > tailStart)
        tail.copy(bytes, Math.max(0, tailStart - position), Math.max(0, position - tailStart));
      bytesRead += bytes.length;
      return bytes;
    };
    const archive = await openArchive({ size, readAt }, { registry });
    expect(archive.entries.map((entry) => entry.size)).toEqual([SIZE, 2]);
    expect(await archive.get("after").text()).toBe("hi");
    expect(bytesRead).toBeLessThan(2 ** 20);
  });

  it("passes over a body that was left halfway", async () => {
    const reader = await openReader(piped(archiveOf(member("a", "x".repeat(100_001)), member("b", "hi"))), {
      registry,
    });
    const starts = [];
    for await (const entry of reader) starts.push((await entry.chunks().next()).value[0]);
    expect(String.fromCharCode(...starts)).toBe("xh");
  });
});
