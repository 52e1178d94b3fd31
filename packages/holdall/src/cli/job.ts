import { fstatSync } from "node:fs";
import { httpSource, type Options, type PasswordFunction, type ReadOptions, type Source } from "@holdall/core";
import { fileSource } from "@holdall/fs";
import { registry } from "../registry";
import type { ReadFlags, SharedFlags } from "./flags";
import { printable, type Terminal } from "./terminal";

const MAX_PROMPTS = 3;

/** What every command works with. */
export interface Job {
  readonly terminal: Terminal;
  /** The library's options for the shared flags, without a prompt. */
  readonly options: Options;
  /** A person is watching standard error. */
  readonly interactive: boolean;
  readonly quiet: boolean;
  readOptions(flags: ReadFlags): ReadOptions;
  /** Reports a problem that does not stop the command, but makes it fail. */
  fail(message: string): void;
}

export function sourceFor(archive: string): Source {
  if (archive === "-") return { open: () => process.stdin };
  return /^https?:\/\//i.test(archive) ? httpSource(archive) : fileSource(archive);
}

export async function startJob(flags: SharedFlags, terminal: Terminal, signal: AbortSignal): Promise<Job> {
  const { quiet = false } = flags;
  // Asked in this order because `process.stderr` is slow to set up.
  const interactive = fstatSync(2).isCharacterDevice() && process.stderr.isTTY === true;
  const plugins = [];
  for (const specifier of flags.plugin ?? [])
    plugins.push(...(await (await import("./plugins")).loadPlugin(specifier)));
  const options: Options = {
    registry: plugins.length ? registry.with(...plugins) : registry,
    signal,
    password: flags.password ?? (process.env.HOLDALL_PASSWORD || undefined),
    encoding: flags.encoding,
    concurrency: flags.threads,
    limits: { maxTotalSize: flags.maxSize, ...flags.limit },
    onWarning: quiet ? undefined : ({ message }) => terminal.say(`warning: ${message}`),
    onProgress: interactive && !quiet ? terminal.showProgress : undefined,
  };
  const prompt: PasswordFunction = async ({ path, attempt }) => {
    if (attempt > MAX_PROMPTS) return undefined;
    terminal.clearProgress();
    const question = `${attempt > 1 ? "Wrong password. " : ""}Password${path ? ` for ${printable(path)}` : ""}: `;
    return (await import("./prompt")).askSecret(question);
  };
  return {
    terminal,
    options,
    interactive,
    quiet,
    readOptions: ({ format, codec }) => ({
      ...options,
      format,
      codec,
      spool: true,
      password: options.password ?? (interactive ? prompt : undefined),
    }),
    fail(message) {
      terminal.say(message);
      process.exitCode = 1;
    },
  };
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}
