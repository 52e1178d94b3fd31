import { utf8 } from "../kit/bytes";
import type { Options, Password } from "../types/options";
import { UPPER_HALVES } from "./code-pages";
import { type Decoder, decoderFor } from "./names";

/** `TextEncoder` has only UTF-8, so a character's bytes are found by trying one-byte and two-byte codes. */
function encodeBySearch(text: string, decode: Decoder, codes: number): Uint8Array | undefined {
  const bytes: number[] = [];
  for (const character of text) {
    let found: number[] | undefined;
    for (let code = 0; code < codes && !found; code = code === 255 ? 0x8140 : code + 1) {
      const candidate = code > 255 ? [code >> 8, code & 255] : [code];
      if (decode(Uint8Array.from(candidate)) === character) found = candidate;
    }
    if (!found) return undefined;
    bytes.push(...found);
  }
  return Uint8Array.from(bytes);
}

/** The byte strings that a password may have been in an archive with no rule for it: UTF-8, then code pages. */
export function passwordBytes(password: Password, encoding: Options["encoding"]): Uint8Array[] {
  if (typeof password !== "string") return [password];
  const inUtf8 = utf8(password);
  if (inUtf8.length === password.length) return [inUtf8];
  const forms = [
    inUtf8,
    typeof encoding === "string" ? encodeBySearch(password, decoderFor(encoding), 0xff00) : undefined,
    ...Object.keys(UPPER_HALVES).map((name) => encodeBySearch(password, decoderFor(name), 256)),
  ];
  return [...new Map(forms.flatMap((form) => (form ? [[form.join(), form] as const] : []))).values()];
}
