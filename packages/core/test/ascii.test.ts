import { expect, it } from "vitest";
import { shortAscii } from "../src/text/ascii.ts";

it("takes only short ASCII names the short way", () => {
  const names = ["dir/a\x7f.txt", "é", "a".repeat(500_000)];
  expect(names.map((name) => shortAscii(Buffer.from(name)))).toEqual([names[0], undefined, undefined]);
});
