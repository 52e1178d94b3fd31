// An index is a stranger's bytes. These are well formed, with a right checksum, and lie.
import { gzipSync } from "node:zlib";
import { crc32 } from "@holdall/core/kit";
import { buildIndex, extract, list, openArchive } from "holdall";
import { expect, test } from "vitest";
import { rawTar, scratch, treeOf } from "#testing";
import { FieldWriter } from "../src/seek/stored/field-writer";
import { FieldReader } from "../src/seek/stored/layout";
import { codeOf, evenFiles, tarOf, toyCodec, toyEncode } from "./seeking";

const [FILE, LAYER, PART] = [2, 4, 6];
const [BY_REPEATS, BY_CODEC] = [1, 2];

function fieldsOf(...values) {
  const fields = new FieldWriter();
  for (const value of values.flat(3)) {
    if (typeof value === "number") fields.number(value);
    else fields.bytes(Buffer.from(value));
  }
  return fields.written;
}

function sectionsOf(index) {
  const fields = new FieldReader(index.subarray(16, -4));
  const sections = [];
  while (!fields.isDone) sections.push([fields.number(), fields.bytes()]);
  return sections;
}

function indexOf(sections) {
  const index = Buffer.concat([
    Buffer.from("\x89HIX\r\n\x1a\n\x01\0\0\0\0\0\0\0", "latin1"),
    fieldsOf(sections),
    Buffer.alloc(4),
  ]);
  index.writeUInt32LE(index.length, 10);
  index.writeUInt32LE(crc32(index.subarray(0, -4)), index.length - 4);
  return index;
}

const stored = (bytes) => [0, bytes.length, bytes];
/** A page of `length` bytes that repeats `unit`. */
const repeating = (unit, length) => [BY_REPEATS, length, fieldsOf(unit, length - unit.length, unit.length, "")];
const layerOf = (size, ...points) => [LAYER, fieldsOf(0, 0, "gzip", size, points)];
const partOf = (layer, contents, ...headers) => [PART, fieldsOf(layer, 0, 0, contents.length, contents, headers)];
const headersOf = (entry) => rawTar([entry]).subarray(0, 3 * 512);
const record = (length, crc = 0) => stored(new FieldWriter().number(length).number(0).checksum(crc).written);

const archive = gzipSync(rawTar([{ path: "a", data: "hello" }]));
const [file, layer, part] = sectionsOf(await buildIndex(archive));
const codeFor = (sections, options = {}) => codeOf(list(archive, { ...options, index: indexOf(sections) }));

test("a section of an unknown odd kind is passed over, and one of an even kind refused", async () => {
  expect(file[0]).toBe(FILE);
  expect(await codeFor([file, [99, "later"], layer, part])).toBe("no error");
  expect(await codeFor([file, [98, "later"], layer, part])).toBe("UNSUPPORTED");
});

test.each([
  ["no part", [file, layer]],
  ["a part in no layer", [file, part]],
  ["a part twice", [file, layer, part, part]],
  ["a point past the file's end", [file, layerOf(9999, [archive.length + 1, 1, stored("")]), part]],
  ["points that do not advance", [file, layerOf(9999, [1, 1, stored("")], [0, 1, stored("")]), part]],
  ["content past its layer's end", [file, layerOf(1540), part]],
  ["content of another length", [file, layer, partOf(1, [record(4)], stored(headersOf({ path: "a", data: "hello" })))]],
  ["a page over 16 MiB", [file, layer, partOf(1, [], repeating(Buffer.alloc(1), 2 ** 24 + 1))]],
  [
    "a page that unpacks to more than it says",
    [file, layer, partOf(1, [], [BY_CODEC, 512, gzipSync(Buffer.alloc(2 ** 22))])],
  ],
  ["a repeat of nothing", [file, layer, partOf(1, [], [BY_REPEATS, 512, fieldsOf("", 512, 1, "")])]],
])("%s is CORRUPT", async (_, sections) => {
  expect(await codeFor(sections)).toBe("CORRUPT");
});

test("limits apply to what an index says, as to an archive", async () => {
  const bytes = toyEncode(await tarOf(evenFiles(20, 5000)));
  const options = { ...toyCodec().options, index: await buildIndex(bytes, toyCodec().options) };
  for (const limits of [
    { maxEntries: 19 },
    { maxListSize: 5000 },
    { maxPathLength: 2 },
    { maxCodecLayers: 0 },
    { maxBufferedSize: 100 },
  ]) {
    expect(await codeOf(openArchive(bytes, { ...options, limits }))).toBe("LIMIT_EXCEEDED");
  }
  await using opened = await openArchive(bytes, { ...options, limits: { maxTotalSize: 4999 } });
  expect(await codeOf(opened.entries[0].bytes())).toBe("LIMIT_EXCEEDED");
});

test("a small index cannot make endless work", async () => {
  const limits = { maxEntries: 1000, maxListSize: 2 ** 20, maxHeaderSize: 2 ** 16, maxTotalSize: 2 ** 30 };
  const forEver = (unit) => partOf(1, [], ...Array(10_000).fill(repeating(unit, 1536 * 1024)));
  const directory = headersOf({ path: "d", type: "directory" });
  expect(await codeFor([file, layerOf(2 ** 29), forEver(directory)], { limits })).toBe("LIMIT_EXCEEDED");
  expect(await codeFor([file, layerOf(2 ** 29), forEver(Buffer.alloc(1))], { limits })).toBe("LIMIT_EXCEEDED");
  expect(await codeFor([file, layerOf(2 ** 31), part], { limits })).toBe("LIMIT_EXCEEDED");
});

test("paths are judged as ever", async () => {
  const folder = scratch();
  const forged = partOf(
    1,
    [record(5, crc32(Buffer.from("hello")))],
    stored(headersOf({ path: "../a", data: "hello" })),
    stored(Buffer.alloc(2000)),
  );
  const index = indexOf([file, layer, forged]);
  expect(await codeOf(extract(archive, `${folder}/out`, { index }))).toBe("UNSAFE_PATH");
  expect(Object.keys(treeOf(folder)).filter((path) => path !== "out")).toEqual([]);
});
