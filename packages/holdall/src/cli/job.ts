import { createReadStream, fstatSync, statSync } from "node:fs";
import { httpSource, type Options, type PasswordFunction, type ReadOptions, type SingleSource } from "@holdall/core";
import { fileSource } from "@holdall/fs";
import { registry } from "../registry";
import type { ReadFlags } from "./flags";
import { Settings } from "./settings";
import { printable, type Terminal, withFlagNames } from "./terminal";

const MAX_PROMPTS = 3;
const PROXY_VARIABLES = ["http_proxy", "HTTP_PROXY", "https_proxy", "HTTPS_PROXY"];

/** What every command works with. */
export interface Job {
  readonly terminal: Terminal;
  /** The library's options for the shared flags, without a prompt. */
  readonly options: Options;
  /** What `--set` gave, if it was used. */
  readonly settings: Settings | undefined;
  /** Whether standard error is a terminal, so that progress and prompts can be shown. */
  readonly interactive: boolean;
  readonly quiet: boolean;
  /** `options` with the flags for reading, and a prompt for the password if a person is there to answer. */
  readOptions(flags: ReadFlags): ReadOptions;
  /** Reports a problem that does not stop the command, but makes it fail. */
  fail(message: string): void;
}

export function isUrl(archive: string): boolean {
  return /^https?:\/\//i.test(archive);
}

/** Whether the archive can be read only once, as with `-` and a shell's `<(...)`. */
export function isPipe(archive: string): boolean {
  return archive === "-" || (!isUrl(archive) && statSync(archive, { throwIfNoEntry: false })?.isFile() === false);
}

function remoteSource(url: string): SingleSource {
  // `httpSource` calls a `fetch` in its options only for the URL's own origin. The global one also serves redirects.
  if (PROXY_VARIABLES.some((name) => process.env[name])) {
    globalThis.fetch = async (...request) => (await import("./proxy")).fetchByProxy(...request);
  }
  return httpSource(url);
}

/** The source that an ARCHIVE argument names: a path, a URL, or `-` for standard input. */
export function sourceFor(archive: string): SingleSource {
  if (archive !== "-") return isUrl(archive) ? remoteSource(archive) : fileSource(archive);
  if (process.stdin.isTTY) throw new Error("An archive is not read from a terminal; name a file, or pipe one in");
  return { open: standardInput };
}

/** A command may open its archive twice. Core keeps an index that it was given as a stream, so a pipe is given so. */
function indexFor(index: string): SingleSource {
  return index === "-" ? standardInput() : isPipe(index) ? createReadStream(index) : sourceFor(index);
}

/** `process.stdin`, whose errors name it. */
export function standardInput(): typeof process.stdin {
  // Node would give an empty stream.
  if (fstatSync(0).isDirectory()) throw new Error("standard input: is a directory (while trying to read)");
  return process.stdin.on("error", (error) => Object.assign(error, { path: "standard input" }));
}

/** Loads the plugins that `flags` name, and turns the flags into the library's options. */
export async function startJob(flags: ReadFlags, terminal: Terminal, signal: AbortSignal): Promise<Job> {
  const { quiet = false } = flags;
  // The first use of `process.stderr` is slow, so it is avoided where standard error is a file or a pipe.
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
    onWarning: ({ code, message }) => {
      // Only `--set` can bring an unknown option, and `settings` words those warnings for the command.
      if (!quiet && code !== "UNKNOWN_OPTION") terminal.say(`warning: ${withFlagNames(message)}`);
    },
    onProgress: interactive && !quiet ? terminal.showProgress : undefined,
  };
  const settings = flags.set && new Settings(flags.set, options.registry);
  // `test` and `--salvage` go on after a failure, and must not ask again for every entry.
  let gaveUp = false;
  const prompt: PasswordFunction = async ({ path, attempt }) => {
    gaveUp ||= attempt > MAX_PROMPTS;
    if (gaveUp) return undefined;
    terminal.clearProgress();
    const question = `${attempt > 1 ? "Wrong password. " : ""}Password${path ? ` for ${printable(path)}` : ""}: `;
    const answer = await (await import("./prompt")).askSecret(question);
    gaveUp = answer === undefined;
    return answer;
  };
  return {
    terminal,
    options,
    settings,
    interactive,
    quiet,
    readOptions: ({ format, codec, set, index }) => ({
      ...options,
      ...(set && settings?.options),
      format,
      codec,
      spool: true,
      index: index === undefined ? undefined : indexFor(index),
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
