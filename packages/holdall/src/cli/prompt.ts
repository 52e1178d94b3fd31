import fs from "node:fs";
import type { ReadStream } from "node:tty";

/** The keyboard, even where standard input is the archive. */
async function openKeyboard(): Promise<ReadStream | undefined> {
  if (process.stdin.isTTY) return process.stdin;
  const tty = await import("node:tty");
  try {
    return new tty.ReadStream(fs.openSync("/dev/tty", "r"));
  } catch {
    return undefined;
  }
}

/** Asks for a line without showing it. `undefined` if there is no keyboard or no answer. */
export async function askSecret(question: string): Promise<string | undefined> {
  const keyboard = await openKeyboard();
  if (!keyboard) return undefined;
  const { createInterface } = await import("node:readline");
  // With no output, readline edits the line but echoes nothing.
  const lines = createInterface({ input: keyboard, terminal: true });
  process.stderr.write(question);
  try {
    return await new Promise((resolve) => {
      lines.once("line", (line) => resolve(line || undefined));
      lines.once("close", () => resolve(undefined));
      lines.once("SIGINT", () => process.emit("SIGINT") && resolve(undefined));
    });
  } finally {
    lines.close();
    if (keyboard !== process.stdin) keyboard.destroy();
    process.stderr.write("\n");
  }
}
