import { oneOf, READ_FLAGS, repeated, WRITE_FLAGS, wholeNumber } from "./flags";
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
const JSON_OUTPUT: Flag = { syntax: "--json", help: "print JSON" };

export const COMMANDS: readonly Command[] = [
  {
    name: "extract",
    alias: "x",
    summary: "unpack an archive, or a part of it",
    operands: [ARCHIVE, ["[pattern...]", "paths or globs to extract (default: all)"]],
    flags: [
      { syntax: "-o, --output <directory>", help: "where to put the files (default: here)" },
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
      { syntax: "--salvage", help: "save all that is intact from a damaged archive" },
      ...READ_FLAGS,
    ],
    run: extractCommand,
  },
  {
    name: "create",
    summary: "pack files and directories",
    operands: [
      ["<archive>", "the file to write, or - for standard output"],
      ["<path...>", "files, directories or globs"],
    ],
    flags: [
      { syntax: "-C, --directory <directory>", help: "take the paths from here" },
      EXCLUDE,
      { syntax: "--prefix <directory>", help: "put everything under this directory" },
      { syntax: "--follow-links", help: "store what symlinks lead to" },
      HARD_LINKS,
      { syntax: "--skip-unreadable", help: "leave out what cannot be read, with a warning" },
      { syntax: "--encrypt", help: "ask for a password" },
      ...WRITE_FLAGS,
    ],
    run: createCommand,
  },
  {
    name: "list",
    alias: "ls",
    summary: "show the entries; * marks encrypted ones",
    operands: [ARCHIVE, ["[path...]", "show only these, and what is below them"]],
    flags: [JSON_OUTPUT, ...READ_FLAGS],
    run: listCommand,
  },
  {
    name: "test",
    summary: "verify every entry, and name the bad ones",
    operands: [ARCHIVE],
    flags: READ_FLAGS,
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
    operands: [ARCHIVE, ["[path...]", "the entries, printed in stored order (default: all)"]],
    flags: READ_FLAGS,
    run: catCommand,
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
];
