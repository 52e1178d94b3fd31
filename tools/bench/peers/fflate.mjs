import fs from "node:fs";
import { unzipSync } from "fflate";

const [, archive, folder] = process.argv.slice(2);
// These archives list each directory before what is in it.
for (const [name, bytes] of Object.entries(unzipSync(fs.readFileSync(archive)))) {
  if (name.endsWith("/")) fs.mkdirSync(`${folder}/${name}`, { recursive: true });
  else fs.writeFileSync(`${folder}/${name}`, bytes);
}
