import { oneOf, READ_FLAGS, repeated, size, WRITE_FLAGS, wholeNumber } from "./flags";
import type { Flag, Grammar } from "./grammar";
import type { Job } from "./job";
import { formatsCommand, infoCommand, listCommand } from "./listing";
import { catCommand, extractCommand, testCommand } from "./reading";
import { convertCommand, createCommand } from "./writing";

export interface Command extends Grammar {
  run(job: Job, flags: never, ...operands: never[]): Promise<void>;
}

const SOURCE = "a path, an http(s) URL, or - for standard input";
const ARCHIVE = ["<archive>", SOURCE] as const;
const EXCLUDE: Flag = { syntax: "--exclude <glob>", help: "leave these out", parse: repeated };
const HARD_LINKS: Flag = {
  syntax: "--hard-links <how>",
  help: "link (the default) or copy",
  parse: oneOf("link", "copy"),
};
const INDEX: Flag = { syntax: "--index <file>", help: "read only what is needed, by what holdall index made" };
const JSON_OUTPUT: Flag = { syntax: "--json", help: "print JSON" };
const VERBOSE: Flag = { syntax: "-v, --verbose", help: "name each entry" };
const PATHS = ["[path...]", "files, directories or globs; needed unless --files-from is given"] as const;
const PATH_FLAGS: readonly Flag[] = [
  { syntax: "-C, --directory <directory>", help: "take the paths from here" },
  { syntax: "--files-from <file>", help: "take the paths that this lists, or - for standard input" },
  EXCLUDE,
  { syntax: "--prefix <directory>", help: "put everything under this directory" },
  { syntax: "--follow-links", help: "store what symlinks lead to" },
  HARD_LINKS,
  { syntax: "--skip-unreadable", help: "leave out what cannot be read, with a warning" },
];

export const COMMANDS: readonly Command[] = [
  {
    name: "extract",
    alias: "x",
    summary: "unpack an archive, or a part of it",
    operands: [ARCHIVE, ["[pattern...]", "paths or globs to extract (default: all)"]],
    flags: [
      { syntax: "-o, -d, -C, --output <directory>", help: "where to put the files (default: here)" },
      EXCLUDE,
      { syntax: "--strip <count>", help: "drop leading parts of each path", parse: wholeNumber },
      { syntax: "--flatten", help: "put every file directly in the directory" },
      { syntax: "--overwrite", help: "replace files that are there", conflicts: "skip-existing" },
      { syntax: "--skip-existing", help: "keep files that are there" },
      {
        syntax: "--links <which>",
        help: "symlinks to make: inside (the default), all or skip",
        parse: oneOf("inside", "all", "skip"),
      },
      HARD_LINKS,
      { syntax: "--preserve-owner", help: "set owners, which usually takes root" },
      { syntax: "--no-preserve-times", help: "give files the present time" },
      { syntax: "--no-preserve-modes", help: "give files the permissions of any new file" },
      { syntax: "--salvage", help: "save all that is intact from a damaged archive" },
      INDEX,
      VERBOSE,
      ...READ_FLAGS,
    ],
    run: extractCommand,
  },
  {
    name: "create",
    summary: "pack files and directories",
    operands: [["<archive>", "the file to write, or - for standard output"], PATHS],
    flags: [
      ...PATH_FLAGS,
      { syntax: "--encrypt", help: "ask for a password" },
      { syntax: "--comment <text>", help: "the archive's comment" },
      { syntax: "--volume-size <size>", help: "cut it into parts of at most this size, such as 100M", parse: size },
      VERBOSE,
      ...WRITE_FLAGS,
    ],
    run: createCommand,
  },
  {
    name: "add",
    summary: "add files, in place of entries with the same paths",
    operands: [["<archive>", "the file to change, or to make if there is none"], PATHS],
    flags: [
      ...PATH_FLAGS,
      { syntax: "--encrypt", help: "ask for a password for what is added" },
      { syntax: "--level <number>", help: "the compression level", parse: wholeNumber },
      VERBOSE,
      ...READ_FLAGS,
    ],
    run: async (job, flags, path, paths) => (await import("./editing")).addCommand(job, flags, path, paths),
  },
  {
    name: "remove",
    summary: "delete entries",
    operands: [
      ["<archive>", "the file to change"],
      ["<pattern...>", "paths or globs, each of which must match"],
    ],
    flags: [VERBOSE, ...READ_FLAGS],
    run: async (job, flags, path, patterns) => (await import("./editing")).removeCommand(job, flags, path, patterns),
  },
  {
    name: "list",
    alias: "ls",
    summary: "show the entries; * marks encrypted ones",
    operands: [ARCHIVE, ["[pattern...]", "paths or globs to show (default: all)"]],
    flags: [JSON_OUTPUT, INDEX, ...READ_FLAGS],
    run: listCommand,
  },
  {
    name: "test",
    summary: "verify every entry, and name the bad ones",
    operands: [ARCHIVE],
    flags: [VERBOSE, ...READ_FLAGS],
    run: testCommand,
  },
  {
    name: "info",
    summary: "describe an archive",
    operands: [ARCHIVE],
    flags: [JSON_OUTPUT, ...READ_FLAGS],
    run: infoCommand,
  },
  {
    name: "cat",
    summary: "print the content of files",
    operands: [ARCHIVE, ["[pattern...]", "paths or globs, printed in stored order (default: all)"]],
    flags: [INDEX, ...READ_FLAGS],
    run: catCommand,
  },
  {
    name: "index",
    summary: "make an index, to read parts of a large tar or cpio quickly",
    operands: [ARCHIVE],
    flags: [
      { syntax: "-o, --output <file>", help: "the index to write, or - for standard output; needed" },
      { syntax: "--spacing <size>", help: "the least distance between restart points, such as 4M", parse: size },
      { syntax: "--overwrite", help: "replace the file even if it is not an index" },
      ...READ_FLAGS,
    ],
    run: async (job, flags, archive) => (await import("./indexing")).indexCommand(job, flags, archive),
  },
  {
    name: "convert",
    summary: "repack with another format, level or password",
    operands: [
      ["<from>", SOURCE],
      ["<to>", "the file to write, which may be the same, or - for standard output"],
    ],
    flags: [
      {
        syntax: "--new-password <password>",
        help: "encrypt with this (default: the old one, if any)",
        conflicts: "decrypt",
      },
      { syntax: "--decrypt", help: "write it without a password" },
      ...WRITE_FLAGS,
    ],
    run: convertCommand,
  },
  { name: "formats", summary: "show the formats and codecs", operands: [], flags: [], run: formatsCommand },
  {
    name: "completions",
    summary: "print a script that makes a shell complete these words",
    operands: [["<shell>", "bash, zsh, fish or powershell"]],
    flags: [],
    run: async ({ terminal }, _flags, shell) =>
      terminal.write((await import("./completions")).completionScript(shell, COMMANDS)),
  },
];
