import type { CodecManifest } from "@holdall/core";

/** Brotli has no signature, so it is chosen by name or by option. */
export const brotliManifest: CodecManifest = { id: "brotli", extensions: [".br", ".tbr"] };
