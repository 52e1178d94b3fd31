import { readdirSync } from "node:fs";
import { PassThrough } from "node:stream";
import { defineFormat } from "@holdall/core";
import { matches, storedFormat } from "@holdall/core/kit";
import { compress, detect, extract, openArchive, openReader, pack, registry } from "holdall";
import { describe, expect, it } from "vitest";
import { noise, piped, scratch } from "#testing";

const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const zeros = (length) => Buffer.alloc(length);

async function archiveOf(format, path, data = path, options = {}) {
  return Buffer.from(await new Response(pack([{ path, data }], { format, ...options })).arrayBuffer());
}

function member(name, data = "", nlink = 1) {
  const fields = [1, 0o100644, 0, 0, nlink, 0, data.length, 0, 0, 0, 0, name.length + 1, 0];
  const pad = (text) => text + "\0".repeat(-text.length & 3);
  return pad(`070701${fields.map((field) => field.toString(16).padStart(8, "0")).join("")}${name}\0`) + pad(data);
}
const cpioOf = (...members) => join(...members, member("TRAILER!!!"));
const cpio = (name) => cpioOf(member(name, name));
const ar = (name) => join("!<arch>\n", `${name}/`.padEnd(48), "1".padEnd(10), "`\n", name, "\n");

/** One block of literals, which must be 15 to 269 bytes long. */
function legacyLz4(bytes) {
  const block = join([0xf0, bytes.length - 15], bytes);
  return join([0x02, 0x21, 0x4c, 0x18, block.length & 255, block.length >> 8, 0, 0], block);
}
const squeeze = async (codec, bytes) =>
  codec === "plain" ? bytes : codec === "legacy" ? legacyLz4(bytes) : compress(bytes, { codec, level: 1 });

const WAYS = [
  (bytes, options) => openReader(bytes, options),
  (bytes, options) => openReader(piped(bytes, 97), options),
  (bytes, options) => openArchive(bytes, options),
  (bytes, options) => openArchive(piped(bytes, 97), { ...options, spool: true }),
];

async function contents(opened) {
  const found = [];
  for await (const entry of opened.entries ?? opened) found.push(`${entry.path}:${await entry.text()}`);
  await opened.close();
  return found.join(" ");
}

async function expectEveryWay(bytes, entries, warnings = [], options = {}) {
  for (const open of WAYS) {
    const given = [];
    const onWarning = ({ code, message }) => given.push(`${code} ${message}`);
    expect(await contents(await open(bytes, { ...options, onWarning }))).toBe(entries);
    expect(given).toEqual(warnings.map((pattern) => expect.stringMatching(pattern)));
  }
}

/** Entries of one letter, which is also their content, between "TOY1" and a full stop. */
const toy = (more) =>
  defineFormat({
    id: "toy",
    detect: (head) => (matches(head, "TOY1") ? 32 : 0),
    ...storedFormat(async (input) => {
      await input.skip(4);
      return async () => {
        const path = String.fromCharCode((await input.peek(1))[0]);
        if (path !== ".") return { header: { path, type: "file" }, length: 1 };
        await input.skip(1);
      };
    }),
    ...more,
  });

describe("joined archives", () => {
  const CODECS = ["plain", "gzip", "xz", "zstd", "legacy", "bzip2"];

  it.each(CODECS)("are read where %s comes before any codec, with or without padding", async (first) => {
    for (const second of CODECS) {
      for (const gap of [0, 3, 512]) {
        const parts = [await squeeze(first, cpio("a")), zeros(gap), await squeeze(second, cpio("b")), zeros(gap)];
        await expectEveryWay(join(...parts, cpio("c")), "a:a b:b c:c");
      }
    }
  });

  it("may be empty, and share a compressed stream", async () => {
    const bytes = join(await squeeze("xz", cpioOf()), await squeeze("gzip", join(cpio("a"), zeros(700), cpio("b"))));
    await expectEveryWay(bytes, "a:a b:b");
  });

  it("do not share hard links", async () => {
    await expectEveryWay(join(cpioOf(member("a", "1", 2)), cpioOf(member("b", "2", 2))), "a:1 b:2");
  });

  it("are extracted", async () => {
    const folder = scratch();
    await extract(piped(join(cpio("a"), await squeeze("zstd", cpio("b")))), folder);
    expect(readdirSync(folder).sort()).toEqual(["a", "b"]);
  });

  it("fail if a later one is cut, and share their limits", async () => {
    const large = await squeeze("gzip", cpioOf(member("b", "x".repeat(60_000))));
    const whole = join(cpio("a"), large, zeros(4), large, zeros(4), large);
    for (const open of WAYS) {
      const read = async (bytes, limits) => contents(await open(bytes, { limits }));
      await expect(read(whole.subarray(0, -4))).rejects.toMatchObject({ code: "TRUNCATED" });
      for (const limits of [{ maxEntries: 3 }, { maxTotalSize: 150_000 }]) {
        await expect(read(whole, limits)).rejects.toMatchObject({ code: "LIMIT_EXCEEDED" });
      }
    }
  });

  it("can be of any format that says so", async () => {
    const bytes = join("TOY1ab.", zeros(5), await squeeze("gzip", join("TOY1c.")), "TOY1d.");
    for (const more of [{}, { openArchive: undefined }, { indexed: true }]) {
      await expectEveryWay(bytes, "a:a b:b c:c d:d", [], { registry: registry.with(toy({ joinable: true, ...more })) });
    }
  });
});

describe("what follows an archive", () => {
  it.each([
    ["tar", () => archiveOf("tar", "a"), /^TRAILING_DATA.*ignoreZeros/],
    ["cpio", () => cpio("a"), /^TRAILING_DATA/],
    ["ar", () => ar("a"), /^TRAILING_DATA/],
    ["zip", () => archiveOf("zip", "a"), /^TRAILING_DATA/],
    ["another format", () => join("TOY1a."), /^TRAILING_DATA/],
  ])("of %s gives one warning, unless it is zeros", async (_, make, warning) => {
    const options = { registry: registry.with(toy()) };
    for (const codec of ["plain", "gzip"]) {
      const followedBy = async (...tail) => squeeze(codec, join(await make(), ...tail));
      await expectEveryWay(await followedBy(zeros(3000)), "a:a", [], options);
      await expectEveryWay(await followedBy(zeros(3000), "x"), "a:a", [warning], options);
      await expectEveryWay(await followedBy("<html>not a part of the archive</html>"), "a:a", [warning], options);
    }
  });

  it("gives a warning if it is a second archive that cannot be joined, or compressed data", async () => {
    const tar = await archiveOf("tar", "a");
    const gzipped = await squeeze("gzip", tar);
    for (const parts of [
      [tar, tar],
      [gzipped, gzipped],
      [ar("a"), ar("b")],
      [cpio("a"), gzipped],
      [await squeeze("xz", cpio("a")), "text"],
    ]) {
      await expectEveryWay(join(...parts), "a:a", [/^TRAILING_DATA/]);
    }
  });

  it.concurrent.each(["Node", "generator"])(
    "is not waited for or lost on a %s stream that stays open",
    async (kind) => {
      const sender = new PassThrough({ objectMode: true });
      const stream = kind === "Node" ? sender : sender[Symbol.asyncIterator]();
      const send = async (name) => sender.write(await archiveOf("tar", name));
      await send("a");
      expect(await contents(await openReader(stream))).toBe("a:a");
      await send("b");
      await send("c");
      sender.end();
      expect(await contents(await openReader(stream))).toBe("b:b");
      expect(await contents(await openReader(stream))).toBe("c:c");
    },
  );

  it.concurrent("is said to be unknown if a stream stays open after cpio", async () => {
    const stream = new PassThrough();
    stream.write(await archiveOf("cpio", "a"));
    const codes = [];
    expect(await contents(await openReader(stream, { onWarning: ({ code }) => codes.push(code) }))).toBe("a:a");
    expect(codes).toEqual(["TRAILING_DATA"]);
  });
});

describe("a script before an archive", () => {
  const SCRIPT = `#!/bin/sh\n${"echo '\x1b[1mInstalling'\n".repeat(300)}exit 0\n`;

  it.each(["plain", "gzip", "bzip2", "xz", "zstd", "lz4", "lzip"])("is passed over, to a %s tar", async (codec) => {
    const payload = await squeeze(codec, await archiveOf("tar", "a"));
    await expectEveryWay(join(SCRIPT, payload), "a:a");
    await expectEveryWay(join(SCRIPT, zeros(5000), payload), "a:a");
    expect(await detect(join(SCRIPT, payload))).toEqual({ format: "tar", codecs: codec === "plain" ? [] : [codec] });
  });

  it("may hold signatures, and is no archive by itself", async () => {
    const script = join(
      SCRIPT,
      "!<arch>\nBZh91AY&SY\n",
      [0x1f, 0x8b, 8, 0, 10],
      await squeeze("gzip", join("hi")),
      "\n",
    );
    await expectEveryWay(join(script, await squeeze("gzip", await archiveOf("tar", "a"))), "a:a");
    expect([await detect(script), await detect(join(SCRIPT))]).toEqual([undefined, undefined]);
  });

  it("is followed by the outer of two archives", async () => {
    const zipOfTar = await archiveOf("zip", "a", join("\n", await archiveOf("tar", "b")), { level: 0 });
    const tarOfZip = await archiveOf("tar", "a", await archiveOf("zip", "b"));
    expect((await detect(join(SCRIPT, zipOfTar))).format).toBe("zip");
    expect((await detect(join(SCRIPT, tarOfZip))).format).toBe("tar");
  });
});

it("takes a part of a split ZIP for one, though it holds a stored 7z", async () => {
  const part = join(noise(999), await archiveOf("7z", "a"), noise(999));
  expect((await detect(part, { name: "a.z02" })).format).toBe("zip");
  expect((await detect(part, { name: "a.exe" })).format).toBe("7z");
});
