import { type Codec, defineCodec } from "@holdall/core";
import { lzma } from "@holdall/lzma";
import { decodeLzip, resumeLzip } from "./decode";
import { encodeLzip, LZIP_OPTIONS, type LzipOptions } from "./encode";
import { lzipManifest } from "./manifest";

export type { LzipOptions } from "./encode";

/** The .lz file format. It reads and writes, at levels 0 to 9; see `LzipOptions`. */
export const lzip: Codec = /* @__PURE__ */ defineCodec({
  ...lzipManifest,
  knownOptions: LZIP_OPTIONS,
  defaults: [lzma],
  findsEnd: true,
  concatenates: true,
  decode: decodeLzip,
  resume: resumeLzip,
  encode: encodeLzip,
});

declare module "@holdall/core" {
  interface CodecTypes {
    lzip: { options: LzipOptions };
  }
}
