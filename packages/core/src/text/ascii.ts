const MAX_LENGTH = 200;
/** A plain array of each length, as a `Uint8Array` is slower to pass as arguments. */
const codesByLength: number[][] = [];

/** A short ASCII name as text, or `undefined`. For 12,000 names Chromium takes about 5 ms, and `TextDecoder` 24. */
export function shortAscii(bytes: Uint8Array): string | undefined {
  const { length } = bytes;
  if (length > MAX_LENGTH) return undefined;
  codesByLength[length] ??= new Array(length).fill(0);
  const codes = codesByLength[length];
  for (let at = 0; at < length; at++) {
    if (bytes[at] > 127) return undefined;
    codes[at] = bytes[at];
  }
  return String.fromCharCode.apply(null, codes);
}
