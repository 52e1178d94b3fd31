import { defineFormat, type Format } from "@holdall/core";
import { deflate } from "@holdall/deflate";
import { openArchive } from "./archive";
import { zipManifest } from "./manifest";
import { openReader } from "./reader";
import { ZipWriter } from "./writer";

export type { ZipDetails, ZipOptions } from "./options";

export const zip: Format = /* @__PURE__ */ defineFormat({
  ...zipManifest,
  defaults: [deflate],
  openReader,
  openArchive,
  openWriter: (output, context) => new ZipWriter(output, context),
});
