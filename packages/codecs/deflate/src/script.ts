import type { Context, DecoderScript } from "@holdall/core";

/** Only Node has a use for one. */
export function decodeScript(_context: Context): DecoderScript | undefined {
  return undefined;
}
