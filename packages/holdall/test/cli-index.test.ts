import fs from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { rawTar, treeOf } from "#testing";
import { workplace } from "./command";

const archiveWith = (text) =>
  gzipSync(
    rawTar([
      { path: "d/a", data: text },
      { path: "d/b", data: "second" },
      { path: "link", type: "hardlink", target: "d/a" },
    ]),
    { level: 0 },
  );

test("an index serves list, cat and extract, and only for its own archive", () => {
  const { cwd, run } = workplace({ "a.tgz": archiveWith("first"), "b.tgz": archiveWith("FIRST") });
  expect(run("index a.tgz -o a.index")).toMatchObject({ status: 0, out: "", err: "" });
  expect(run("list a.tgz --index a.index").out).toMatch(/d\/a\n.*d\/b\n.*link -> d\/a\n$/);
  // A hard link takes a second opening, and a pipe can be read only once.
  expect(run("cat a.tgz link --index -", { input: fs.readFileSync(`${cwd}/a.index`) }).out).toBe("first");
  expect(run("extract a.tgz d/b -o out --index a.index").status).toBe(0);
  expect(treeOf(`${cwd}/out`)).toEqual({ d: "/", "d/b": "second" });
  const foreign = run("cat b.tgz d/a --index a.index");
  expect(foreign).toMatchObject({ status: 1, out: "", err: expect.stringContaining("does not match the index") });
});

test("index takes a pipe, replaces only an index, and leaves nothing after a failure", () => {
  const input = archiveWith("first");
  const { cwd, run } = workplace({ "a.tgz": input, "cut.tgz": input.subarray(0, 3000) });
  fs.writeFileSync(`${cwd}/a.index`, run("index - -o -", { input }).bytes);
  expect(run("index a.tgz -o a.index --spacing 1M").status).toBe(0);
  expect(run("index a.tgz -o a.tgz")).toMatchObject({ status: 1, err: expect.stringContaining("--overwrite") });
  expect(run("index a.tgz").status).toBe(2);
  expect(run("index cut.tgz -o cut.index").status).toBe(1);
  expect(fs.readdirSync(cwd).sort()).toEqual(["a.index", "a.tgz", "cut.tgz"]);
});
