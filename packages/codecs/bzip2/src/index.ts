import { type Codec, defineCodec } from "@holdall/core";
import { decode, resume } from "./decode";
import { encode } from "./encode";
import { bzip2Manifest } from "./manifest";

/** bzip2, as a .bz2 file and in ZIP and 7z. It reads and writes, at levels 1 to 9, with blocks on several threads. */
export const bzip2: Codec = /* @__PURE__ */ defineCodec({
  ...bzip2Manifest,
  knownOptions: {},
  findsEnd: true,
  concatenates: true,
  decode,
  resume,
  encode,
});

declare module "@holdall/core" {
  interface CodecTypes {
    bzip2: unknown;
  }
}
