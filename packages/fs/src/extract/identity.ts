import type { Entry } from "@holdall/core";
import { plainPath, utf8 } from "@holdall/core/kit";

const NOT_ASCII = /[^\0-\x7f]/;

function highBytes(bytes: Uint8Array): string {
  return bytes.filter((byte) => byte > 127).join();
}

/**
 * Equal for names in an archive that mean the same entry. `./a` and `/a` are `a`. Names that were stored as different
 * bytes are different entries even if they decode to the same text, as UTF-8 and a code page can.
 */
export function identityOf(path: string, storedBytes: () => Uint8Array | undefined): string {
  const plain = plainPath(path);
  const stored = NOT_ASCII.test(plain) && storedBytes();
  return !stored || highBytes(stored) === highBytes(utf8(plain)) ? plain : `${plain}\0${highBytes(stored)}`;
}

export function identityOfEntry(entry: Entry): string {
  return identityOf(entry.path, () => entry.rawPath);
}

/** An identity as its text alone. */
export function textOf(identity: string): string {
  const end = identity.indexOf("\0");
  return end < 0 ? identity : identity.slice(0, end);
}
