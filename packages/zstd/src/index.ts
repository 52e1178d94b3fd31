import { type Codec, defineCodec } from "@holdall/core";
import { decode } from "./decode";
import { encode } from "./encode";
import { zstdManifest } from "./manifest";

export type { ZstdOptions } from "./options";

/** Zstandard (RFC 8878), on its own and in ZIP and 7z. */
export const zstd: Codec = /* @__PURE__ */ defineCodec({ ...zstdManifest, findsEnd: true, decode, encode });
