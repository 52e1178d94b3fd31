import { Uint8ArrayReader, Uint8ArrayWriter, ZipReader, ZipWriter } from "@zip.js/zip.js";
import { offer } from "./harness.mjs";

/** With workers, all entries are started at once, so that every core has work. */
async function mapEntries(items, way, map) {
  const options = { useWebWorkers: way === "workers" };
  if (options.useWebWorkers) return Promise.all(items.map((item) => map(item, options)));
  const results = [];
  for (const item of items) results.push(await map(item, options));
  return results;
}

offer({
  async unzip(bytes, way) {
    const entries = await new ZipReader(new Uint8ArrayReader(bytes)).getEntries();
    const read = async (entry, options) => [entry.filename, await entry.getData(new Uint8ArrayWriter(), options)];
    return mapEntries(
      entries.filter((entry) => !entry.directory),
      way,
      read,
    );
  },
  async zip(files, way) {
    const writer = new ZipWriter(new Uint8ArrayWriter());
    await mapEntries(files, way, ([path, data], options) => writer.add(path, new Uint8ArrayReader(data), options));
    return writer.close();
  },
});
