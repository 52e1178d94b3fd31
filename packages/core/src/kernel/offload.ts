import type { Engine } from "./engine";

/** Starts a kernel on another thread, or gives `undefined` where none is to be had. */
export async function startOnThread(
  _name: string,
  _module: WebAssembly.Module,
  _args: readonly number[],
  _concurrency: number,
): Promise<Engine | undefined> {
  return undefined;
}
