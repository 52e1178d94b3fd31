import { defineFormat, type Format } from "@holdall/core";
import { storedFormat } from "@holdall/core/kit";
import { tarManifest } from "./manifest";
import { createParser } from "./parser";
import { TAR_OPTIONS, type TarDetails, type TarOptions } from "./types";
import { openWriter } from "./writer";

export type { TarDetails, TarOptions } from "./types";

/** The tar format. It reads v7, ustar, pax, GNU and star archives, and writes pax, ustar or GNU: see `TarOptions`. */
export const tar: Format = /* @__PURE__ */ defineFormat({
  ...tarManifest,
  knownOptions: TAR_OPTIONS,
  ...storedFormat(createParser),
  storesRawNames: true,
  keepsNoChunks: true,
  dropsComments: true,
  rewrites: true,
  openWriter,
});

declare module "@holdall/core" {
  interface FormatTypes {
    tar: { options: TarOptions; details: TarDetails };
  }
}
