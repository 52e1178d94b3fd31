import { createRegistry, type Registry } from "@holdall/core";
import { sevenZipManifest } from "@holdall/manifest/7z";
import { adcManifest } from "@holdall/manifest/adc";
import { arManifest } from "@holdall/manifest/ar";
import { brotliManifest } from "@holdall/manifest/brotli";
import { bzip2Manifest } from "@holdall/manifest/bzip2";
import { cpioManifest } from "@holdall/manifest/cpio";
import { deflateManifest, zlibManifest } from "@holdall/manifest/deflate";
import { deflate64Manifest } from "@holdall/manifest/deflate64";
import {
  arm64Manifest,
  armManifest,
  armThumbManifest,
  bcj2Manifest,
  deltaManifest,
  ia64Manifest,
  powerpcManifest,
  riscvManifest,
  sparcManifest,
  x86Manifest,
} from "@holdall/manifest/filters";
import { gzipManifest } from "@holdall/manifest/gzip";
import { lz4Manifest } from "@holdall/manifest/lz4";
import { lzipManifest } from "@holdall/manifest/lzip";
import { lzma2Manifest, lzmaManifest } from "@holdall/manifest/lzma";
import { lzwManifest } from "@holdall/manifest/lzw";
import { ppmdManifest } from "@holdall/manifest/ppmd";
import { rarManifest } from "@holdall/manifest/rar";
import { tarManifest } from "@holdall/manifest/tar";
import { xzManifest } from "@holdall/manifest/xz";
import { zipManifest } from "@holdall/manifest/zip";
import { implodeManifest, reduceManifest, shrinkManifest } from "@holdall/manifest/zip-legacy";
import { zstdManifest } from "@holdall/manifest/zstd";
import { lazyCodec, lazyFormat } from "./lazy";

const [BOTH_WAYS, DECODE_ONLY] = [true, false];

const builtIn = () =>
  createRegistry(
    lazyFormat(
      tarManifest,
      ["openReader", "openArchive", "openWriter"],
      async () => (await import("@holdall/tar")).tar,
    ),
    lazyFormat(
      zipManifest,
      ["openReader", "openArchive", "openWriter"],
      async () => (await import("@holdall/zip")).zip,
    ),
    lazyFormat(sevenZipManifest, ["openArchive", "openWriter"], async () => (await import("@holdall/7z")).sevenZip),
    lazyFormat(rarManifest, ["openReader", "openArchive"], async () => (await import("@holdall/rar")).rar),
    lazyFormat(
      cpioManifest,
      ["openReader", "openArchive", "openWriter"],
      async () => (await import("@holdall/cpio")).cpio,
    ),
    lazyFormat(arManifest, ["openReader", "openArchive"], async () => (await import("@holdall/ar")).ar),
    lazyCodec(gzipManifest, BOTH_WAYS, async () => (await import("@holdall/gzip")).gzip),
    lazyCodec(deflateManifest, BOTH_WAYS, async () => (await import("@holdall/deflate")).deflate),
    lazyCodec(zlibManifest, BOTH_WAYS, async () => (await import("@holdall/deflate")).zlib),
    lazyCodec(bzip2Manifest, BOTH_WAYS, async () => (await import("@holdall/bzip2")).bzip2),
    lazyCodec(xzManifest, BOTH_WAYS, async () => (await import("@holdall/xz")).xz),
    lazyCodec(lzmaManifest, BOTH_WAYS, async () => (await import("@holdall/lzma")).lzma),
    lazyCodec(lzma2Manifest, BOTH_WAYS, async () => (await import("@holdall/lzma")).lzma2),
    lazyCodec(lzipManifest, BOTH_WAYS, async () => (await import("@holdall/lzip")).lzip),
    lazyCodec(zstdManifest, BOTH_WAYS, async () => (await import("@holdall/zstd")).zstd),
    lazyCodec(lz4Manifest, BOTH_WAYS, async () => (await import("@holdall/lz4")).lz4),
    lazyCodec(brotliManifest, BOTH_WAYS, async () => (await import("@holdall/brotli")).brotli),
    lazyCodec(ppmdManifest, BOTH_WAYS, async () => (await import("@holdall/ppmd")).ppmd),
    lazyCodec(deflate64Manifest, DECODE_ONLY, async () => (await import("@holdall/deflate64")).deflate64),
    lazyCodec(lzwManifest, DECODE_ONLY, async () => (await import("@holdall/lzw")).lzw),
    lazyCodec(adcManifest, DECODE_ONLY, async () => (await import("@holdall/adc")).adc),
    lazyCodec(shrinkManifest, DECODE_ONLY, async () => (await import("@holdall/zip-legacy")).shrink),
    lazyCodec(reduceManifest, DECODE_ONLY, async () => (await import("@holdall/zip-legacy")).reduce),
    lazyCodec(implodeManifest, DECODE_ONLY, async () => (await import("@holdall/zip-legacy")).implode),
    lazyCodec(x86Manifest, BOTH_WAYS, async () => (await import("@holdall/filters")).x86),
    lazyCodec(armManifest, BOTH_WAYS, async () => (await import("@holdall/filters")).arm),
    lazyCodec(armThumbManifest, BOTH_WAYS, async () => (await import("@holdall/filters")).armThumb),
    lazyCodec(arm64Manifest, BOTH_WAYS, async () => (await import("@holdall/filters")).arm64),
    lazyCodec(powerpcManifest, BOTH_WAYS, async () => (await import("@holdall/filters")).powerpc),
    lazyCodec(sparcManifest, BOTH_WAYS, async () => (await import("@holdall/filters")).sparc),
    lazyCodec(ia64Manifest, BOTH_WAYS, async () => (await import("@holdall/filters")).ia64),
    lazyCodec(riscvManifest, BOTH_WAYS, async () => (await import("@holdall/filters")).riscv),
    lazyCodec(deltaManifest, BOTH_WAYS, async () => (await import("@holdall/filters")).delta),
    lazyCodec(bcj2Manifest, DECODE_ONLY, async () => (await import("@holdall/filters")).bcj2),
  );

/** Every built-in provider. Each is loaded when it is first used. */
export const registry: Registry = /* @__PURE__ */ builtIn();
