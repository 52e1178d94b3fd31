// The tests of containment and the random trees once more, with every archive in a file and threads forced on.
import { expect, it, vi } from "vitest";
import { scratch } from "#testing";
import { checkRandomTrees } from "../../../tools/disks/random-trees";
import "./containment.test";

vi.mock("../src/extract/threads/workload", () => import("./tiny-workload"));
vi.mock("holdall", async (original) => {
  const holdall = await original();
  const { mkdtemp, rm, writeFile } = await import("node:fs/promises");
  const { tmpdir } = await import("node:os");
  const extract = async (source, out, options) => {
    if (!ArrayBuffer.isView(source)) return holdall.extract(source, out, options);
    const { withIndexedTar: registry } = await import("./indexed-tar");
    const folder = await mkdtemp(`${tmpdir()}/holdall-threads-`);
    try {
      await writeFile(`${folder}/archive`, source);
      return await holdall.extract(`${folder}/archive`, out, { ...options, registry, concurrency: 3 });
    } finally {
      await rm(folder, { recursive: true });
    }
  };
  return { ...holdall, extract };
});

it("loses nothing on threads, for any trees and any failure", async () => {
  const { succeeded, failed } = await checkRandomTrees(scratch(), 5, 100);
  expect(Math.min(succeeded, failed)).toBeGreaterThan(15);
});
