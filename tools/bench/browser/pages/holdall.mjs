import { createRegistry, openArchive, pack } from "@holdall/core";
import { zip } from "@holdall/zip";
import { offer } from "./harness.mjs";

const registry = createRegistry(zip);

offer({
  async unzip(bytes) {
    const archive = await openArchive(bytes, { registry });
    const files = [];
    for (const entry of archive.entries) if (entry.type === "file") files.push([entry.path, await entry.bytes()]);
    await archive.close();
    return files;
  },
  async zip(files) {
    const entries = files.map(([path, data]) => ({ path, data }));
    return new Response(pack(entries, { format: "zip", registry })).blob();
  },
});
