import type { Extent, ExtentHeader, RandomAccessSource } from "@holdall/core";
import { STORED } from "../fields";
import { LOCAL_HEADER } from "../signatures";
import type { IndexedEntry } from "./indexed-entry";

/** As `localLength` reads it. */
const LOCAL_LAYOUT: ExtentHeader = { signature: LOCAL_HEADER, length: 30, lengthFields: [26, 28] };

export function extentOf(entry: IndexedEntry, source: RandomAccessSource): Extent | undefined {
  // A format that builds on this one may have given the entry another body.
  if (entry.encrypted || Object.hasOwn(entry, "body")) return undefined;
  const { offset, limit, method, crc: crc32, compressedSize: length } = entry;
  // Some writers give an empty file a method but no stream, or no local header.
  const header = length ? LOCAL_LAYOUT : undefined;
  const codec = length && method !== STORED ? { container: "zip", method } : undefined;
  return { source, offset, length, header, limit, codec, crc32 };
}
