import { type Codec, defineCodec, type KnownOptions } from "@holdall/core";
import { deflate } from "@holdall/deflate";
import { decode, resume } from "./decode";
import { encode } from "./encode";
import { gzipManifest } from "./manifest";

/** The `codecOptions` of `gzip`. */
export type GzipOptions = {
  /** For writing: starts a new member after this many bytes of input, so that a reader can seek there. */
  readonly restartInterval?: number | undefined;
};

const GZIP_OPTIONS: KnownOptions<GzipOptions> = { restartInterval: true };

/**
 * Reads and writes gzip (RFC 1952), as in `.gz` and `.tar.gz`. `level` is 0 to 9, 6 by default. Every member of a file
 * is read and verified. Registering it also registers `deflate`.
 */
export const gzip: Codec = /* @__PURE__ */ defineCodec({
  ...gzipManifest,
  knownOptions: GZIP_OPTIONS,
  defaults: [deflate],
  findsEnd: true,
  concatenates: true,
  keepsNoChunks: true,
  decode,
  resume,
  encode,
});

declare module "@holdall/core" {
  interface CodecTypes {
    gzip: { options: GzipOptions };
  }
}
