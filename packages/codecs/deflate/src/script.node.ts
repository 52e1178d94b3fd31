import type { Context, DecoderScript } from "@holdall/core";
import source from "./generated/inflate-script.worker";

/** The script goes through zlib's handle, which is no public interface. This is the newest Node that it is known on. */
const NEWEST_KNOWN_NODE = 26;

export function decodeScript({ codecOptions }: Context): DecoderScript | undefined {
  const { node, bun, deno } = process.versions;
  const isKnown = !bun && !deno && Number.parseInt(node, 10) <= NEWEST_KNOWN_NODE;
  return isKnown && codecOptions.dictionary === undefined ? { source } : undefined;
}
