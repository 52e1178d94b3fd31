import { HoldallError } from "@holdall/core";

export function unsafePath(path: string, problem: string): HoldallError {
  return new HoldallError("UNSAFE_PATH", `${path}: ${problem}`, { path });
}

/** The parts that are left once `.` and `..` are applied, or `undefined` if they climb above the start. */
function settle(parts: readonly string[]): string[] | undefined {
  const settled: string[] = [];
  for (const part of parts) {
    if (part === "..") {
      if (settled.pop() === undefined) return undefined;
    } else if (part && part !== ".") settled.push(part);
  }
  return settled;
}

const ROOT = /^(?:[\\/]{2}[?.][\\/])?(?:[\\/]*[a-z]:(?=[\\/]))?[\\/]*/i;
const ORDINARY = /^(?![a-z]:)(?:(?!\.\.?\/)[^\\/\0]+\/)*(?!\.\.?$)[^\\/\0]+$/i;
/** The pattern above keeps a step to go back to for each part, so very long paths take the general way. */
const MAX_ORDINARY_LENGTH = 1024;

export function isAbsolute(path: string): boolean {
  return ROOT.exec(path)?.[0] !== "";
}

/**
 * An archive's path as one below the destination, less its first `strip` parts; `""` if nothing is left.
 * A backslash separates on Windows and after a Windows root. Elsewhere it is part of a name, but must not be
 * able to climb either, as the tree may be copied to Windows.
 */
export function relativePath(path: string, strip: number, windows: boolean): string {
  if (!strip && path.length < MAX_ORDINARY_LENGTH && ORDINARY.test(path)) return path;
  if (path.includes("\0")) throw unsafePath(path, "The path holds a NUL");
  const root = ROOT.exec(path)?.[0] ?? "";
  const rest = (windows ? path.slice(root.length).replace(/^[a-z]:/i, "") : path.slice(root.length)).split(
    windows || root.includes("\\") ? /[\\/]+/ : /\/+/,
  );
  const settled = settle(rest) && settle(rest.slice(strip));
  if (!settled || !settle(settled.join("/").split(/[\\/]/)))
    throw unsafePath(path, "The path leads out of the destination");
  return settled.join("/");
}

const DEVICE_NAME = /^(?:con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[0-9¹²³]) *(?:\.|$)/i;

/** A path that Windows takes for what it says: no device names, streams, wildcards, or trailing dots and spaces. */
export function windowsPath(path: string): string {
  const safeName = (name: string) => {
    // biome-ignore lint/suspicious/noControlCharactersInRegex: Windows forbids them in names
    const plain = name.replace(/[<>:"|?*\0-\x1f]/g, "_").replace(/[. ]$/, "_");
    return DEVICE_NAME.test(plain) ? `_${plain}` : plain;
  };
  return path.split("/").map(safeName).join("/");
}

export function parentOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf("/")));
}
