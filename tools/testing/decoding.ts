// Checks that every decoder must pass, on a codec called directly.
import { createRegistry, HoldallError } from "@holdall/core";
import { ByteReader, createContext } from "@holdall/core/kit";
import { expect } from "vitest";
import { same } from "./data";
import { gather, piped, splitAtRandom } from "./streams";

export function contextOf(settings = {}) {
  return { ...createContext({ registry: createRegistry() }), ...settings };
}

/** The output, and the input that was left unread. */
export async function decodeAll(codec, source, settings = {}) {
  const input = new ByteReader(source);
  const output = await gather(codec.decode(input, contextOf(settings)));
  return { output, rest: await gather(input) };
}

/** However `packed` and a `tail` are chunked, the output is `plain` and the tail is left. */
export async function expectDecodes(codec, packed, plain, settings = {}, tail = "") {
  const bytes = Buffer.concat([packed, Buffer.from(tail)]);
  for (const source of [bytes, splitAtRandom(bytes, bytes.length), piped(bytes, 1 + (bytes.length >> 12))]) {
    const { output, rest } = await decodeAll(codec, source, settings);
    expect(output.length).toBe(plain.length);
    expect(same(output, plain)).toBe(true);
    expect(Buffer.from(rest).toString()).toBe(tail);
  }
}

/** The output or the error's code. An error must be the codec's own, and not a trap in disguise. */
export async function outcomeOf(codec, bytes, settings = {}) {
  try {
    return (await decodeAll(codec, bytes, settings)).output;
  } catch (error) {
    if (!(error instanceof HoldallError) || error.cause) throw error;
    return error.code;
  }
}

export async function outcomesOfCuts(codec, packed, settings = {}) {
  const outcomes = [];
  for (let at = 0; at < packed.length; at++) outcomes.push(await outcomeOf(codec, packed.subarray(0, at), settings));
  return outcomes;
}

export async function outcomesOfChanges(codec, packed, settings = {}) {
  const outcomes = [];
  for (let at = 0; at < packed.length; at++) {
    for (const flipped of [1 << (at & 7), 0xff]) {
      outcomes.push(await outcomeOf(codec, packed.with(at, packed[at] ^ flipped), settings));
    }
  }
  return outcomes;
}

/** The error codes among `outcomes`, and "wrong data" if any output is not `plain`. */
export function kindsOf(outcomes, plain?) {
  const kindOf = (outcome) => (typeof outcome === "string" ? outcome : plain && !same(outcome, plain) && "wrong data");
  return [...new Set(outcomes.map(kindOf).filter(Boolean))].sort();
}
