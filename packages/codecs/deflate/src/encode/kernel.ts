// What a page fetches when it first deflates.
import type { BlockDeflater } from "../block";
import base64 from "../generated/encode.kernel";
import { deflateInBatches } from "./batch";

export { deflateAhead } from "./ahead";

/** Rejects where WebAssembly is missing, forbidden or out of address space. */
export async function startKernel(): Promise<BlockDeflater> {
  const wasm = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  return deflateInBatches(wasm, (await WebAssembly.instantiate(wasm)).instance);
}
