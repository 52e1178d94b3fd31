import { expect, test } from "vitest";
import { HeldChunks } from "../src/held-chunks";

test("every range reads as from the joined chunks, empty ones among them", () => {
  const held = new HeldChunks();
  const all = [];
  for (const length of [0, 3, 1, 0, 0, 7, 2, 0, 5]) {
    const chunk = Uint8Array.from({ length }, (_, at) => all.length + at);
    held.add(chunk);
    all.push(...chunk);
    for (let position = 0; position <= all.length + 1; position++) {
      for (let wanted = 0; wanted <= all.length + 1; wanted++) {
        expect([...held.read(position, wanted)]).toEqual(all.slice(position, position + wanted));
      }
    }
  }
});
