import { type Codec, defineCodec } from "@holdall/core";
import { decode, resume } from "./decode";
import { encode } from "./encode";
import { levelOf } from "./levels";
import { zstdManifest } from "./manifest";
import { ZSTD_OPTIONS, type ZstdOptions } from "./options";

export type { ZstdOptions } from "./options";

/** Zstandard (RFC 8878), on its own and in ZIP and 7z. It reads and writes, at levels 0 to 22; see `ZstdOptions`. */
export const zstd: Codec = /* @__PURE__ */ defineCodec({
  ...zstdManifest,
  knownOptions: ZSTD_OPTIONS,
  findsEnd: true,
  concatenates: true,
  keepsNoChunks: true,
  decode,
  resume,
  encode,
  // Other 7z readers insist on these bytes: a version of the reference library that can decode this, and the level.
  hooks: (context) => (context.container === "7z" ? { properties: Uint8Array.of(1, 4, levelOf(context), 0, 0) } : {}),
});

declare module "@holdall/core" {
  interface CodecTypes {
    zstd: { options: ZstdOptions };
  }
}
