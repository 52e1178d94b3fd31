// Writes an archive of so many tiny files.
import { openWriter } from "../../../packages/holdall/dist/index.js";

const [archive, count] = process.argv.slice(2);
const writer = await openWriter(archive, { codec: "store" });
for (let at = 0; at < Number(count); at++)
  await writer.add({ path: `folder-${at >> 10}/file-${at}.txt`, data: `${at}\n` });
await writer.finish();
