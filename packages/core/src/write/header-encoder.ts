// Writes names in an old code page. No runtime has such an encoder, so the decoder is inverted.
// It imports only types, as each module that it shared with the first chunk of a page could cut that chunk in two.
import type { Decoder } from "../text/names";
import type { Format, NewHeader } from "../types/format";

const NOT_ASCII = /[^\0-\x7f]/;

/** The bytes of each character above ASCII that has one or two. */
function invert(decode: Decoder): Map<string, number[]> {
  const table = new Map<string, number[]>();
  const learn = (...bytes: number[]) => {
    const text = decode(Uint8Array.from(bytes));
    const isCharacter = [...text].length === 1 && text !== "\ufffd";
    if (isCharacter && !table.has(text)) table.set(text, bytes);
    return isCharacter;
  };
  const leads: number[] = [];
  for (let byte = 0x80; byte <= 0xff; byte++) if (!learn(byte)) leads.push(byte);
  // Shift JIS has the characters of rows ED and EE again from FA on, and Windows writes the latter.
  const isSpare = (lead: number) => Number(lead === 0xed || lead === 0xee);
  for (const lead of leads.sort((a, b) => isSpare(a) - isSpare(b))) {
    for (let trail = 0x40; trail < 0xff; trail++) learn(lead, trail);
  }
  return table;
}

/** Gives `undefined` for a name that is ASCII, that the code page lacks, or that would be read back as another. */
function nameEncoder(decode: Decoder, readBack: Decoder): (name: string | undefined) => Uint8Array | undefined {
  let table: Map<string, number[]> | undefined;
  return (name) => {
    if (!name || !NOT_ASCII.test(name)) return undefined;
    table ??= invert(decode);
    const codes: number[] = [];
    for (const character of name) {
      const code = character < "\x80" ? [character.charCodeAt(0)] : table.get(character);
      if (!code) return undefined;
      codes.push(...code);
    }
    const bytes = Uint8Array.from(codes);
    return readBack(bytes) === name ? bytes : undefined;
  };
}

/** The function that puts a header's names in the code page of `decode`. `readBack` decodes as a reader would. */
export function headerEncoder(decode: Decoder, readBack: Decoder, format: Format): (header: NewHeader) => NewHeader {
  const encode = nameEncoder(decode, readBack);
  return (header) => {
    // In a ZIP, one flag marks both name and comment as Unicode, and a backslash is changed to a slash.
    const needsText = !format.dropsComments && (NOT_ASCII.test(header.comment ?? "") || header.path.includes("\\"));
    if (needsText || header.rawPath) return header;
    const rawPath = encode(header.path);
    const rawLinkTarget = header.rawLinkTarget ?? encode(header.linkTarget);
    return { ...header, rawPath, rawLinkTarget, isPathEncoded: !!rawPath };
  };
}
