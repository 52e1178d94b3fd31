import { invalidUse } from "../errors";
import { utf8 } from "../kit/bytes";
import type { Options, Password } from "../types/options";
import { UPPER_HALVES } from "./code-pages";

type Decoder = (bytes: Uint8Array) => string;

/** Windows code page numbers that `TextDecoder` knows by another name. Node's gbk is incomplete; gb18030 is not. */
const LABELS: Readonly<Record<string, string>> = {
  cp874: "windows-874",
  cp932: "shift_jis",
  cp936: "gb18030",
  cp949: "euc-kr",
  cp950: "big5",
  cp65001: "utf-8",
  gbk: "gb18030",
  gb2312: "gb18030",
  latin1: "cp1252",
  "iso-8859-1": "cp1252",
};

export function decoderFor(label: string): Decoder {
  const plain = String(label).trim().toLowerCase();
  const numbered = plain.replace(/^(?:cp|ibm|windows)?-?(\d+)$/, "cp$1");
  const name = LABELS[numbered] ?? numbered;
  const upperHalf = UPPER_HALVES[name];
  if (typeof upperHalf === "string") {
    return (bytes) => {
      let text = "";
      for (const byte of bytes) text += (byte > 127 && upperHalf[byte - 128]) || String.fromCharCode(byte);
      return text;
    };
  }
  try {
    const decoder = new TextDecoder(name);
    return (bytes) => decoder.decode(bytes);
  } catch {
    throw invalidUse(`Unknown encoding "${label}"; use a label such as cp437, cp866, shift_jis or gbk`);
  }
}

let utf8Decoder: TextDecoder | undefined;

function decodeUtf8(bytes: Uint8Array): string {
  utf8Decoder ??= new TextDecoder("utf-8", { ignoreBOM: true });
  return utf8Decoder.decode(bytes);
}

// A short name in a double-byte code page is often valid UTF-8 by chance, and then reads as phonetic signs and the like.
const RARE_TWO_BYTE = /[\x80-\x9f\u0180-\u019f\u01b1-\u0217\u021c-\u02ff\u0460-\u048f\u0500-\u052f\u0700-\u07ff]/;
const LONGER_SEQUENCE = /[\u0800-\uffff]/;

export function nameDecoder(encoding: Options["encoding"]): (bytes: Uint8Array, unicode?: boolean) => string {
  const legacy = typeof encoding === "function" ? encoding : decoderFor(encoding ?? "cp437");
  return (bytes, unicode) => {
    if (typeof encoding === "function" && !unicode) return encoding(bytes);
    const text = decodeUtf8(bytes);
    // A name that is not UTF-8 after all, whatever its flag says, must not collapse into replacement characters.
    const valid = !text.includes("\ufffd") || utf8(text).every((byte, at) => byte === bytes[at]);
    if (!valid) return legacy(bytes);
    const doubtful = encoding !== undefined && !unicode && RARE_TWO_BYTE.test(text) && !LONGER_SEQUENCE.test(text);
    return doubtful ? legacy(bytes) : text;
  };
}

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
