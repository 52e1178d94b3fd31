// Only what is listed here, and the codecs it brings, ends up in the bundle.
import { sevenZip } from "@holdall/7z";
import { bzip2 } from "@holdall/bzip2";
import { createRegistry } from "@holdall/core";
import { deflate64 } from "@holdall/deflate64";
import { gzip } from "@holdall/gzip";
import { ppmd } from "@holdall/ppmd";
import { rar } from "@holdall/rar";
import { tar } from "@holdall/tar";
import { xz } from "@holdall/xz";
import { zip } from "@holdall/zip";
import { zstd } from "@holdall/zstd";

export const registry = createRegistry(zip, sevenZip, rar, tar, gzip, bzip2, xz, zstd, deflate64, ppmd);
