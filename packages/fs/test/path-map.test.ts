import { expect, it, vi } from "vitest";
import { PathMap } from "../src/extract/path-map";

it("keeps the last value for a path, and never saves up much hashing for one read", () => {
  const paths = new PathMap();
  for (let at = 0; at < 100_000; at++) paths.set(`f${at % 60_000}`, at);
  const hashing = vi.spyOn(Map.prototype, "set");
  const found = [paths.get("f39999"), paths.get("f40000")];
  const hashed = hashing.mock.calls.length;
  hashing.mockRestore();
  expect(found).toEqual([99_999, 40_000]);
  expect(hashed).toBeLessThan(20_000);
});
