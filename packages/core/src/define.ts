import { invalidUse } from "./errors";
import type { Codec, CodecDefinition } from "./types/codec";
import type { Format, FormatDefinition } from "./types/format";
import type { Provider } from "./types/provider";

/**
 * The key under which a provider keeps its members as they were defined. A spread copies it, which shows what was
 * replaced since. It is registered, as a program may hold two copies of core.
 */
const AS_DEFINED: unique symbol = /* @__PURE__ */ Symbol.for("holdall.asDefined") as never;

type Members = Record<string, unknown> & { [AS_DEFINED]?: Members };

function sealed<T>(members: object): T {
  return Object.freeze({ ...members, [AS_DEFINED]: { ...members, [AS_DEFINED]: undefined } }) as T;
}

/**
 * Makes the replaced members of a copy such as `{ ...deflate, decode }` take effect. The copy has also inherited ways
 * around them: `decodeBuffer`, `encodeBuffer`, `resume`, `decodeScript`, and a stand-in's `load`. A copy with
 * a new `decode` or `openReader` also loses `keepsNoChunks`. Any other provider is returned as it is.
 */
export function withReplacements<T extends Provider>(provider: T): T {
  const members = provider as unknown as Members;
  const original = members[AS_DEFINED];
  if (!original) return provider;
  const isKept = (key: string) => members[key] === original[key];
  const replaced = Object.entries(members).filter(([key]) => !isKept(key));
  if (!replaced.length) return provider;
  const copy = { ...members };
  for (const way of ["decode", "encode"]) if (!isKept(way) && isKept(`${way}Buffer`)) delete copy[`${way}Buffer`];
  if (!isKept("decode") && isKept("resume")) delete copy.resume;
  if (!(isKept("decode") && isKept("decodeBuffer")) && isKept("decodeScript")) delete copy.decodeScript;
  if (!(isKept("decode") && isKept("openReader")) && isKept("keepsNoChunks")) delete copy.keepsNoChunks;
  const { load } = provider as { load?: () => Promise<Provider> };
  if (load && isKept("load")) {
    copy.load = async () => withReplacements({ ...(await load.call(provider)), ...Object.fromEntries(replaced) });
  }
  return sealed(copy);
}

function define<T extends Provider>(definition: Omit<T, "kind">, kind: T["kind"]): T {
  if (typeof definition.id !== "string" || !definition.id) throw invalidUse("A provider needs an id");
  return sealed(withReplacements({ ...definition, kind } as T));
}

/** Makes an archive format for a registry from its `id`, a way to detect it, and functions that read or write it. */
export function defineFormat(definition: FormatDefinition): Format {
  return define<Format>(definition, "format");
}

/** Makes a compression codec for a registry from its `id`, a way to detect it, and `decode` or `encode`. */
export function defineCodec(definition: CodecDefinition): Codec {
  return define<Codec>(definition, "codec");
}
