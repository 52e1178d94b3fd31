// What a split bundle does where `import()` is refused, as in a service worker.
import { buildIndex, detect, edit, memorySink, openArchive, packBytes, unpack } from "holdall";
import { expect, test, vi } from "vitest";
import { same } from "#testing";
import { evenFiles, tarOf, toyCodec, toyEncode } from "./seeking";

const refuse = vi.hoisted(() => () => {
  throw new TypeError("import() is disallowed on ServiceWorkerGlobalScope");
});
vi.mock("../src/deferred.node.ts", () => import("../src/deferred.ts"));
vi.mock("../src/read/script.ts", refuse);
vi.mock("../src/write/header-encoder.ts", refuse);
vi.mock("../src/seek/seeker.ts", refuse);
vi.mock("../src/seek/open-indexed.ts", refuse);
vi.mock("../../formats/tar/src/rewriter.ts", refuse);

const naming = (code) => ({ code, message: expect.stringContaining("import()") });
const textsOf = async (source) => [...(await unpack(source))].map(([path, bytes]) => `${path}:${Buffer.from(bytes)}`);

test("a compressed tar is read in any order, by a further pass for each step back", async () => {
  const files = evenFiles(60, 5000);
  const { stats, options } = toyCodec();
  await using archive = await openArchive(toyEncode(await tarOf(files)), options);
  Object.assign(stats, { decoded: 0, starts: 0 });
  for (const at of [58, 59, 50, 55]) expect(same(await archive.entries[at].bytes(), files[at].data)).toBe(true);
  expect(stats.starts).toBe(2);
  expect(stats.decoded).toBeGreaterThan((60 + 56) * 5000);
  expect(same(await archive.entries[3].bytes({ start: 10, end: 99 }), files[3].data.subarray(10, 99))).toBe(true);
});

test("an index is refused", async () => {
  const tar = await tarOf(evenFiles(2, 10));
  await expect(openArchive(tar, { index: await buildIndex(tar) })).rejects.toMatchObject(naming("UNSUPPORTED"));
});

test("a ZIP is found behind a script, but a tar is not", async () => {
  const behindScript = async (format) =>
    Buffer.concat([Buffer.from("#!/bin/sh\nexit\n"), await packBytes({ a: "1" }, { format })]);
  expect(await textsOf(await behindScript("zip"))).toEqual(["a:1"]);
  expect(await detect(await behindScript("tar"))).toBeUndefined();
  await expect(unpack(await behindScript("tar"))).rejects.toMatchObject(naming("UNKNOWN_FORMAT"));
});

test("names are written as Unicode, with a warning", async () => {
  const warnings = [];
  const zip = await packBytes({ я: "1" }, { format: "zip", encoding: "cp866", onWarning: (one) => warnings.push(one) });
  expect(await textsOf(zip)).toEqual(["я:1"]);
  expect(warnings).toMatchObject([naming("UNKNOWN_OPTION")]);
});

test("an edited tar gets new headers, with a warning", async () => {
  const link = { path: "link", type: "hardlink", linkTarget: "a" };
  await using archive = await openArchive(await tarOf([{ path: "a", data: "1", mode: 0o600 }, link, { path: "b" }]));
  const editor = edit(archive);
  editor.rename("a", "c");
  editor.remove("b");
  editor.add({ path: "d", data: "2" });
  const [sink, warnings] = [memorySink(), []];
  await editor.saveTo(sink, { onWarning: (one) => warnings.push(one) });
  await using saved = await openArchive(sink.bytes());
  expect(saved.entries).toMatchObject([{ path: "c", mode: 0o600 }, { ...link, linkTarget: "c" }, { path: "d" }]);
  expect(await textsOf(sink.bytes())).toEqual(["c:1", "link:1", "d:2"]);
  expect(warnings).toMatchObject([naming("DATA_DROPPED")]);
});
