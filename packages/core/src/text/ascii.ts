const MAX_LENGTH = 200;
const NOT_ASCII = /[\x80-\xff]/;

/** A short ASCII name as text, or `undefined`. In Chromium this takes 1 µs, and a call of `TextDecoder` takes 2. */
export function shortAscii(bytes: Uint8Array): string | undefined {
  if (bytes.length > MAX_LENGTH) return undefined;
  const text = String.fromCharCode.apply(null, bytes as unknown as number[]);
  return NOT_ASCII.test(text) ? undefined : text;
}
