import type { FormatManifest } from "@holdall/core";
import { generationAt, searchForArchive } from "./signature";

export const rarManifest: FormatManifest = {
  id: "rar",
  extensions: [".rar", ".cbr"],
  indexed: true,
  detect: (head) => (generationAt(head) ? 56 : 0),
  search: async (probe) => ((await searchForArchive((length) => probe.head(length))) < 0 ? 0 : 56),
};
