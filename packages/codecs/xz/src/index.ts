import { type Codec, defineCodec } from "@holdall/core";
import { arm, arm64, armThumb, delta, ia64, powerpc, riscv, sparc, x86 } from "@holdall/filters";
import { lzma2 } from "@holdall/lzma";
import { decodeXz, resumeXz } from "./decode";
import { encodeXz, XZ_OPTIONS, type XzOptions } from "./encode";
import { xzManifest } from "./manifest";

export type { XzOptions } from "./encode";

/** The .xz file format, which is also ZIP's method 95. It reads and writes, at levels 0 to 9; see `XzOptions`. */
export const xz: Codec = /* @__PURE__ */ defineCodec({
  ...xzManifest,
  knownOptions: XZ_OPTIONS,
  defaults: [lzma2, x86, arm, armThumb, arm64, powerpc, sparc, ia64, riscv, delta],
  findsEnd: true,
  concatenates: true,
  decode: decodeXz,
  resume: resumeXz,
  encode: encodeXz,
});

declare module "@holdall/core" {
  interface CodecTypes {
    xz: { options: XzOptions };
  }
}
