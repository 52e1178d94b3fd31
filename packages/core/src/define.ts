import { invalidUse } from "./errors";
import type { Codec, CodecDefinition } from "./types/codec";
import type { Format, FormatDefinition } from "./types/format";

function checkId(id: unknown): void {
  if (typeof id !== "string" || !id) throw invalidUse("A provider needs an id");
}

export function defineFormat(definition: FormatDefinition): Format {
  checkId(definition.id);
  return Object.freeze({ ...definition, kind: "format" });
}

export function defineCodec(definition: CodecDefinition): Codec {
  checkId(definition.id);
  return Object.freeze({ ...definition, kind: "codec" });
}
