import fs from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { afterEach, expect, test, vi } from "vitest";
import { plant, scratch } from "#testing";
import { loadWithCache } from "../src/cli/code-cache";

afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

function installed() {
  const home = plant(scratch(), { "dist/command.cjs": "exports.answer = () => 'old';" });
  const [script, folder] = [path.join(home, "dist/command.cjs"), path.join(home, ".code-cache")];
  const run = (task = "list") => {
    const { exports, saveCache } = loadWithCache(pathToFileURL(script), () => {}, task);
    const answer = exports.answer();
    saveCache();
    return answer;
  };
  const caches = () => (fs.existsSync(folder) ? fs.readdirSync(folder).map((name) => path.join(folder, name)) : []);
  return { home, script, folder, run, caches };
}

test("the first run writes a cache, which the next accepts", () => {
  const { run, caches } = installed();
  run();
  const { ino } = fs.statSync(caches()[0]);
  expect(run()).toBe("old");
  expect(caches().map((file) => fs.statSync(file).ino)).toEqual([ino]);
});

test("an upgrade of the same length does not run the old code", () => {
  const { run, script } = installed();
  run();
  fs.writeFileSync(script, fs.readFileSync(script, "utf8").replace("old", "new"));
  expect([run(), run()]).toEqual(["new", "new"]);
});

test.each([0, 10, 50, -1])("a cache cut at %i is not used", (end) => {
  const { run, caches } = installed();
  run();
  const cut = fs.readFileSync(caches()[0]).subarray(0, end);
  fs.writeFileSync(caches()[0], cut);
  expect(run()).toBe("old");
});

test("an argument cannot choose where the cache goes", () => {
  const { run, home, caches } = installed();
  run("../escape");
  expect(fs.readdirSync(home).sort()).toEqual([".code-cache", "dist"]);
  expect(caches().map((file) => path.basename(file))).toEqual([expect.stringMatching(/^other-/)]);
});

test("the command runs where no cache can be written", () => {
  const { run, folder } = installed();
  fs.writeFileSync(folder, "not a directory");
  expect(run()).toBe("old");
});

test.runIf(process.geteuid)("another user leaves nothing in the package", () => {
  const { run, caches } = installed();
  vi.spyOn(process, "geteuid").mockReturnValue(process.geteuid() + 1);
  run();
  expect(caches()).toEqual([]);
});

test("NODE_DISABLE_COMPILE_CACHE switches it off", () => {
  const { run, caches } = installed();
  vi.stubEnv("NODE_DISABLE_COMPILE_CACHE", "1");
  expect(run()).toBe("old");
  expect(caches()).toEqual([]);
});
