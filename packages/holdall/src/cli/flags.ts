import { defaultLimits, type Limits } from "@holdall/core";
import { type Command, InvalidArgumentError, Option } from "commander";

export interface SharedFlags {
  readonly password?: string;
  readonly encoding?: string;
  readonly maxSize?: number;
  readonly limit?: Partial<Limits>;
  readonly plugin?: string[];
  readonly threads?: number;
  readonly quiet?: boolean;
}

export interface ReadFlags extends SharedFlags {
  readonly format?: string;
  readonly codec?: string;
}

export interface WriteFlags extends ReadFlags {
  readonly level?: number;
  readonly set?: Record<string, unknown>;
  readonly reproducible?: boolean;
}

export function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError("It must be a whole number.");
  return Number(text);
}

const SIZE = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?$/i;

function size(text: string): number {
  const [, amount, unit = ""] = SIZE.exec(text) ?? [];
  if (!amount) throw new InvalidArgumentError("It must be a size, such as 500000, 64K, 20M or 2G.");
  return Math.floor(Number(amount) * 1024 ** " kmgt".indexOf(unit.toLowerCase()));
}

export function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

function pair(text: string): [string, string] {
  const at = text.indexOf("=");
  if (at < 1) throw new InvalidArgumentError("It must be NAME=VALUE.");
  return [text.slice(0, at), text.slice(at + 1)];
}

function limit(text: string, earlier: Partial<Limits> = {}): Partial<Limits> {
  const [name, value] = pair(text);
  if (!(name in defaultLimits))
    throw new InvalidArgumentError(`The limits are ${Object.keys(defaultLimits).join(", ")}.`);
  return { ...earlier, [name]: size(value) };
}

function setting(text: string, earlier: Record<string, unknown> = {}): Record<string, unknown> {
  const [name, value] = pair(text);
  const typed = SIZE.test(value) ? size(value) : value === "true" ? true : value === "false" ? false : value;
  return { ...earlier, [name]: typed };
}

export function withSharedFlags(program: Command): Command {
  return program
    .option("-p, --password <password>", "the password; or set HOLDALL_PASSWORD, or answer the prompt")
    .option("--encoding <label>", "the code page of names that are not Unicode, such as cp866 or shift_jis")
    .option("--max-size <size>", "the most to unpack, such as 500M or 2G", size)
    .option("--limit <name=size>", "set another limit, such as maxEntries=1000", limit)
    .option("--plugin <module>", "add the formats and codecs that a file or package exports", repeated)
    .addOption(
      new Option("--threads <count>", "the most threads to use").argParser((text) => Math.max(1, wholeNumber(text))),
    )
    .option("-q, --quiet", "print no progress, warnings or summary");
}

export function withReadFlags(command: Command): Command {
  return command
    .option("--format <id>", 'read it as this format; "raw" only takes off the compression')
    .option("--codec <id>", "the codec around it, for one that has no signature");
}

export function withWriteFlags(command: Command): Command {
  return command
    .option("--format <id>", "the format, such as zip, 7z or tar.gz (default: from the name)")
    .option("--codec <id>", 'the codec, such as zstd or lzma, or "store" for none')
    .option("--level <number>", "the compression level", wholeNumber)
    .option("--set <name=value>", "an option of the format or codec, such as solid=false", setting)
    .option("--reproducible", "give the same bytes for the same files; SOURCE_DATE_EPOCH sets the time");
}
