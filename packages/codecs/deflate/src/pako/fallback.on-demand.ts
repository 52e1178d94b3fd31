// As fallback.ts, but pako's deflater is fetched when it is first needed.
import { HoldallError } from "@holdall/core";
import type { Block } from "../block";

export async function deflateByPako(block: Block): Promise<Uint8Array> {
  const loaded = await import("./deflate").catch((cause) => {
    throw new HoldallError("MISSING_PROVIDER", `The deflate encoder could not be loaded: ${cause}`, { cause });
  });
  return loaded.deflateByPako(block);
}
