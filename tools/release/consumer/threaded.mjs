// Work that is large enough for threads. It runs on Node, in a page and in a service worker.

import { sevenZip } from "@holdall/7z";
import { createRegistry, openArchive, packBytes } from "@holdall/core";
import { zip } from "@holdall/zip";
import { sample } from "./survey.mjs";

const registry = createRegistry(zip, sevenZip);

async function digest(bytes) {
  return btoa(String.fromCharCode(...new Uint8Array(await crypto.subtle.digest("SHA-256", bytes))));
}

/** Writes an archive and reads it back. Gives the archive's digest, or the code of the error. */
export async function roundTrip(format, concurrency) {
  const data = sample(format === "zip" ? 2_000_000 : 600_000);
  const small = Array.from({ length: 500 }, (_, at) => [`small/${at}`, data.subarray(at * 900, at * 901)]);
  const large = Array.from({ length: format === "zip" ? 10 : 1 }, (_, at) => [`large/${at}`, data]);
  const files = new Map([...small, ...large]);
  try {
    const bytes = await packBytes(files, { format, level: 1, reproducible: true, registry, concurrency });
    const archive = await openArchive(bytes, { registry, concurrency });
    for (const [path, content] of files) {
      if ((await digest(await archive.get(path).bytes())) !== (await digest(content))) return `${path} differs`;
    }
    return digest(bytes);
  } catch (error) {
    return error.code ?? error.stack;
  }
}
