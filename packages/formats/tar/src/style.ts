// New headers that suit those of the tar that is being saved.
import type { NewHeader } from "@holdall/core";
import { hasCode } from "@holdall/core/kit";
import { BLOCK_SIZE, MAGIC } from "./block";
import { type Dialect, detailRecords, encodeInDialect, type Placing, writeChecksum } from "./encode";
import { fromText } from "./text";

/** A dialect, or one that gives way to a richer one for an entry that it cannot hold. */
export type Style = Dialect | "mostly ustar" | "mostly v7";

export function encodeInStyle(header: NewHeader, size: number, style: Style, placing: Placing): Uint8Array {
  if (style === "mostly v7") {
    const bytes = encodeInDialect(header, size, "gnu", placing);
    const block = bytes.subarray(placing.lead);
    if (block.length > BLOCK_SIZE || header.device) return bytes;
    block.fill(0, MAGIC);
    writeChecksum(block);
    return bytes;
  }
  if (style !== "mostly ustar") return encodeInDialect(header, size, style, placing);
  const hasLongOwner = [header.user, header.group].some((owner) => fromText(owner ?? "").length >= 32);
  if (header.size !== undefined && !hasLongOwner && !detailRecords(header.details ?? {})) {
    try {
      return encodeInDialect(header, size, "ustar", placing);
    } catch (error) {
      if (!hasCode(error, "UNSUPPORTED")) throw error;
    }
  }
  return encodeInDialect(header, size, "pax", placing);
}
