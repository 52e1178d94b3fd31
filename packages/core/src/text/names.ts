import { invalidUse } from "../errors";
import { utf8 } from "../kit/bytes";
import type { Options } from "../types/options";
import { shortAscii } from "./ascii";
import { UPPER_HALVES } from "./code-pages";
import { textDecoder } from "./decoder";

export type Decoder = (bytes: Uint8Array) => string;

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

/** The decoder for a `TextDecoder` label or a code page such as `cp437`. Throws INVALID_USE for an unknown one. */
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
    const decoder = textDecoder(name);
    return (bytes) => decoder.decode(bytes);
  } catch {
    throw invalidUse(`Unknown encoding "${label}"; use a label such as cp437, cp866, shift_jis or gbk`);
  }
}

let utf8Decoder: ReturnType<typeof textDecoder> | undefined;

// A short name in a double-byte code page is often valid UTF-8 by chance, and then reads as phonetic signs and the like.
const RARE_TWO_BYTE = /[\x80-\x9f\u0180-\u019f\u01b1-\u0217\u021c-\u02ff\u0460-\u048f\u0500-\u052f\u0700-\u07ff]/;
const LONGER_SEQUENCE = /[\u0800-\uffff]/;

/**
 * Makes the `decodeName` of a `ReadContext` for the caller's `encoding` option. A name is read as UTF-8 if it is valid
 * as such, and otherwise in `encoding`, or cp437. A function as `encoding` gets every name that is not marked `unicode`.
 */
export function nameDecoder(encoding: Options["encoding"]): (bytes: Uint8Array, unicode?: boolean) => string {
  const legacy = typeof encoding === "function" ? encoding : decoderFor(encoding ?? "cp437");
  return (bytes, unicode) => {
    if (typeof encoding === "function" && !unicode) return encoding(bytes);
    const ascii = shortAscii(bytes);
    if (ascii) return ascii;
    utf8Decoder ??= textDecoder("utf-8", { ignoreBOM: true });
    const text = utf8Decoder.decode(bytes);
    // A name that is not UTF-8 after all, whatever its flag says, must not collapse into replacement characters.
    const valid = !text.includes("\ufffd") || utf8(text).every((byte, at) => byte === bytes[at]);
    if (!valid) return legacy(bytes);
    const doubtful = encoding !== undefined && !unicode && RARE_TWO_BYTE.test(text) && !LONGER_SEQUENCE.test(text);
    return doubtful ? legacy(bytes) : text;
  };
}
