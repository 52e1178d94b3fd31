import type { Context, Extent, ExtentHeader, RandomAccessSource } from "@holdall/core";
import { STORED } from "../fields";
import { LOCAL_HEADER } from "../signatures";
import { IndexedEntry } from "./indexed-entry";

/** As `localLength` reads it. */
const LOCAL_LAYOUT: ExtentHeader = { signature: LOCAL_HEADER, length: 30, lengthFields: [26, 28] };

/** For each archive, by method. */
const scripts = /* @__PURE__ */ new WeakMap<Context, Extent["script"][]>();

function scriptFor(context: Context, method: number): Extent["script"] {
  let byMethod = scripts.get(context);
  if (!byMethod) {
    byMethod = [];
    scripts.set(context, byMethod);
  }
  byMethod[method] ??= async () => (await context.codecFor("zip", method))?.decodeScript?.(context);
  return byMethod[method];
}

export function extentOf(entry: IndexedEntry, source: RandomAccessSource): Extent | undefined {
  if (entry.encrypted) return undefined;
  const { offset, limit, method, crc: crc32, compressedSize: length } = entry;
  // Some writers give an empty file a method but no stream, or no local header.
  const header = length ? LOCAL_LAYOUT : undefined;
  const script = length && method !== STORED ? scriptFor(entry.context, method) : undefined;
  return { body: IndexedEntry.prototype.body, source, offset, length, header, limit, script, crc32 };
}
