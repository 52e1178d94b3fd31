/** Node's `TextDecoder` is faster than the way in ascii.ts. */
export function shortAscii(_bytes: Uint8Array): string | undefined {
  return undefined;
}
