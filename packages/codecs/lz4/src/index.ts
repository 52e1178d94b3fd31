import { type Codec, defineCodec } from "@holdall/core";
import { decode, resume } from "./decode";
import { encode, hooks, LZ4_OPTIONS, type Lz4Options } from "./encode";
import { lz4Manifest } from "./manifest";

export type { Lz4Options } from "./encode";

/**
 * Reads and writes LZ4 frames, in `.lz4` files and in 7z. `level` is 1, the default, to 12; `Lz4Options` has the
 * `codecOptions`. It also reads the bare blocks of SquashFS. External dictionaries are not supported.
 */
export const lz4: Codec = /* @__PURE__ */ defineCodec({
  ...lz4Manifest,
  knownOptions: LZ4_OPTIONS,
  findsEnd: true,
  concatenates: true,
  decode,
  resume,
  encode,
  hooks,
});

declare module "@holdall/core" {
  interface CodecTypes {
    lz4: { options: Lz4Options };
  }
}
