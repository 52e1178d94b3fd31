import { defaultLimits, type Limits } from "@holdall/core";
import type { Flag } from "./grammar";

export interface SharedFlags {
  readonly password?: string;
  readonly encoding?: string;
  readonly maxSize?: number;
  readonly limit?: Partial<Limits>;
  readonly plugin?: string[];
  readonly threads?: number;
  readonly quiet?: boolean;
  readonly verbose?: boolean;
}

export interface ReadFlags extends SharedFlags {
  readonly format?: string;
  readonly codec?: string;
  readonly set?: Record<string, unknown>;
  readonly index?: string;
}

export interface WriteFlags extends ReadFlags {
  readonly level?: number;
  readonly reproducible?: boolean;
  readonly overwrite?: boolean;
}

export function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new Error("a whole number");
  return Number(text);
}

const SIZE = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?$/i;

export function size(text: string): number {
  const [, amount, unit = ""] = SIZE.exec(text) ?? [];
  if (!amount) throw new Error("a size, such as 500000, 64K, 20M or 2G");
  return Math.floor(Number(amount) * 1024 ** " kmgt".indexOf(unit.toLowerCase()));
}

export function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

function pair(text: string): [string, string] {
  const at = text.indexOf("=");
  if (at < 1) throw new Error("NAME=VALUE");
  return [text.slice(0, at), text.slice(at + 1)];
}

function limit(text: string, earlier: Partial<Limits> = {}): Partial<Limits> {
  const [name, value] = pair(text);
  if (!Object.hasOwn(defaultLimits, name)) throw new Error(`for one of ${Object.keys(defaultLimits).join(", ")}`);
  return { ...earlier, [name]: size(value) };
}

/** The value that the text of a `--set` stands for: a list in brackets, a size, a boolean, or else the text. */
function typed(value: string): unknown {
  if (/^\[.*\]$/.test(value)) return value.match(/[^[\]\s,"]+/g)?.map(typed) ?? [];
  return SIZE.test(value) ? size(value) : value === "true" ? true : value === "false" ? false : value;
}

function setting(text: string, earlier: Record<string, unknown> = {}): Record<string, unknown> {
  const [name, value] = pair(text);
  return { ...earlier, [name]: typed(value) };
}

export function oneOf(...choices: string[]): Flag["parse"] {
  const parse = (text: string) => {
    if (!choices.includes(text)) throw new Error(`one of ${choices.join(", ")}`);
    return text;
  };
  return Object.assign(parse, { choices });
}

export const SHARED_FLAGS: readonly Flag[] = [
  { syntax: "-p, --password <password>", help: "the password; or set HOLDALL_PASSWORD, or be asked" },
  { syntax: "--encoding <label>", help: "the code page of names, such as cp866 or gbk" },
  { syntax: "--max-size <size>", help: "the most to unpack, such as 500M or 2G", parse: size },
  { syntax: "--limit <name=size>", help: "set another limit, such as maxEntries=1000", parse: limit },
  { syntax: "--plugin <module>", help: "add the providers that a file or package exports", parse: repeated },
  { syntax: "--threads <count>", help: "the most threads to use", parse: (text) => Math.max(1, wholeNumber(text)) },
  { syntax: "-q, --quiet", help: "print no progress, warnings or summary" },
  { syntax: "-h, --help", help: "print help" },
  { syntax: "-V, --version", help: "print the version" },
];

export const READ_FLAGS: readonly Flag[] = [
  { syntax: "--format <id>", help: 'read it as this format; "raw" only decompresses' },
  { syntax: "--codec <id>", help: "the codec around it, for one with no signature" },
  { syntax: "--set <name=value>", help: "a format's or codec's option, such as ignoreZeros=true", parse: setting },
];

export const WRITE_FLAGS: readonly Flag[] = [
  { syntax: "--format <id>", help: "such as zip, 7z or tar.gz (default: from the name)" },
  { syntax: "--codec <id>", help: 'such as zstd or lzma, or "store" for none' },
  { syntax: "--level <number>", help: "the compression level", parse: wholeNumber },
  { syntax: "--set <name=value>", help: "a format's or codec's option, such as solid=false", parse: setting },
  { syntax: "--reproducible", help: "give the same bytes for the same files" },
  { syntax: "--overwrite", help: "replace the file even if it is not an archive" },
];
