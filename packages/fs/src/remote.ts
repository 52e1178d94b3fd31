// URLs in a page, which should not load the HTTP client before it needs it. On Node, remote.node.ts takes this place.
import { HoldallError, type LazySource } from "@holdall/core";

/** As `httpSource(url)`, but the source has a name only once it is open. */
export function remoteSource({ href }: URL): LazySource {
  let source: LazySource | undefined;
  return {
    spool: true,
    async open(signal) {
      const client = await import("./http-client").catch((cause) => {
        throw new HoldallError("UNSUPPORTED", `The HTTP client could not be loaded: ${cause}`, { cause });
      });
      source ??= client.httpSource(href);
      return source.open(signal);
    },
    openSibling: (name, signal) => source?.openSibling?.(name, signal),
    openCompanion: (path, signal) => source?.openCompanion?.(path, signal),
  };
}
