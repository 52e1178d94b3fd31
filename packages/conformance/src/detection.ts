import type { Probe, Provider } from "@holdall/core";
import { demand } from "./check";
import { noise, offsetCopy, prose } from "./data";

/** A lower bid is a guess. */
const FIRM_BID = 16;
const HEAD_LENGTH = 512;

async function bidOn(provider: Provider, bytes: Uint8Array): Promise<number> {
  const probe: Probe = {
    name: undefined,
    head: async (length) => offsetCopy(bytes.subarray(0, length)),
    tail: async (length) => offsetCopy(bytes.subarray(Math.max(0, bytes.length - length))),
  };
  const bid =
    (await provider.detect?.(await probe.head(HEAD_LENGTH), probe)) ||
    (provider.kind === "format" && (await provider.search?.(probe))) ||
    0;
  demand(typeof bid === "number" && bid >= 0, `it bid ${bid}, which is not a number of bits`);
  return bid;
}

/** A provider knows its own data, claims no other, and copes with the shortest input. */
export async function checkDetection(provider: Provider, own: readonly Uint8Array[]): Promise<void> {
  if (!provider.detect) return;
  for (const bytes of own) {
    demand(await bidOn(provider, bytes), `it did not recognise a sample of ${bytes.length} bytes`);
    for (let length = 0; length < Math.min(bytes.length, 64); length++)
      await bidOn(provider, bytes.subarray(0, length));
  }
  for (let seed = 0; seed < 32; seed++) {
    for (const other of [noise(seed * 40, seed), prose(seed * 40, seed)]) {
      demand((await bidOn(provider, other)) < FIRM_BID, `it made a firm bid on ${other.length} bytes of other data`);
    }
  }
}
