// Streams one huge entry into an archive, or out of it. The ZIP writer is not told its size.
import assert from "node:assert";
import { openReader, openWriter } from "../../../packages/holdall/dist/index.js";

const [action, archive, size] = process.argv.slice(2);

async function* lines() {
  const chunk = Buffer.alloc(2 ** 20, "a line of a very long log\n");
  for (let at = 0; at < Number(size); at += chunk.length) yield chunk;
}

if (action === "write") {
  const writer = await openWriter(archive, { level: 1 });
  await writer.add({ path: "huge.log", data: lines(), size: archive.endsWith(".zip") ? undefined : Number(size) });
  await writer.finish();
} else {
  let length = 0;
  for await (const entry of await openReader(archive)) for await (const chunk of entry.chunks()) length += chunk.length;
  assert.equal(length, Number(size));
}
