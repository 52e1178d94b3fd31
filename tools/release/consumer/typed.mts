// Compiled, never run: the published types fit the runtime's own streams, and have not decayed to `any`.
import { compressStream, HoldallError, httpSource, openReader, pack } from "holdall";

export async function paths(response: Response): Promise<string[]> {
  await using reader = await openReader(response);
  const found: string[] = [];
  for await (const entry of reader) {
    if (entry.type === "hardlink") found.push(entry.linkTarget);
    // @ts-expect-error Only devices have numbers.
    entry.device;
  }
  return found;
}

export const response = new Response(pack([{ path: "a.txt", data: "a" }], { format: "zip" }));
export const piped = new Blob(["a"]).stream().pipeThrough(compressStream({ codec: "gzip" }));
export const remote = httpSource("https://example.com/a.zip", { headers: { authorization: "Bearer token" } });
export const isCorrupt = (error: unknown) => error instanceof HoldallError && error.code === "CORRUPT";
