import { expect, it } from "vitest";
import { noise } from "#testing";
import { kernelCrc32 } from "../src/kit/crc32-kernel";
import { tableCrc32 } from "../src/kit/crc32-table";

it("agrees with the tables around every length at which it changes its way", () => {
  const crc32 = kernelCrc32();
  const bytes = noise(600_000);
  for (const length of [0, 500, 14_390, 16_384 + 4790, 2 * 16_384 + 4790, 262_130, 2 * 262_144 + 500]) {
    for (let more = 0; more < 34; more++) {
      const input = bytes.subarray(more, length + 2 * more);
      const previous = (more * 0x9e3779b9) >>> 0;
      expect(crc32(input, previous), `${input.length} bytes`).toBe(tableCrc32(input, previous));
    }
  }
});
