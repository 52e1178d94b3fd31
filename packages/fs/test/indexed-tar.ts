import { tar } from "@holdall/tar";
import { defineFormat, registry } from "holdall";

/** tar by an index with extents, so that tests can put hard links and FIFOs among the files that threads write. */
const indexedTar = defineFormat({
  ...tar,
  indexed: true,
  async openArchive(source, context) {
    let offset = 0;
    const readAt = (position, length) => {
      offset = position;
      return source.readAt(position, length);
    };
    const archive = await tar.openArchive({ size: source.size, readAt }, context);
    for (const entry of archive.entries) {
      await (await entry.slice?.())?.readAt(0, 1);
      const extent = { body: entry.body, source, offset, length: entry.size };
      entry.extent = () => extent;
    }
    return archive;
  },
});

export const withIndexedTar = registry.with(indexedTar);
