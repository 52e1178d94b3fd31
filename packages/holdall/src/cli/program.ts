import { Command, Option } from "commander";
import { version } from "../../package.json";
import { repeated, wholeNumber, withReadFlags, withSharedFlags, withWriteFlags } from "./flags";
import { type Job, startJob } from "./job";
import { formatsCommand, infoCommand, listCommand } from "./listing";
import { catCommand, extractCommand, testCommand } from "./reading";
import type { Terminal } from "./terminal";
import { convertCommand, createCommand } from "./writing";

const ARCHIVE = "a path, an http(s) URL, or - for standard input";
const EXAMPLES = `
Examples:
  holdall extract photos.rar -o photos
  holdall create site.tar.zst public -C build
  holdall convert old.rar new.zip`;

export function buildProgram(terminal: Terminal, signal: AbortSignal): Command {
  const program = withSharedFlags(new Command("holdall"))
    .description("Reads and writes archives: ZIP, tar, 7z, RAR and more, recognised by their content.")
    .version(version, "-V, --version", "print the version")
    .helpOption("-h, --help", "print help")
    .helpCommand("help [command]", "print help for a command")
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error: /, "holdall: ")) })
    .addHelpText("after", EXAMPLES)
    .exitOverride();

  const run = (command: Command, action: (job: Job, flags: never, ...operands: never[]) => Promise<void>) =>
    command.action(async () => {
      const flags = command.optsWithGlobals();
      await action(await startJob(flags, terminal, signal), flags as never, ...(command.processedArgs as never[]));
    });
  const reading = (name: string, summary: string) =>
    program.command(name).description(summary).argument("<archive>", ARCHIVE);
  const hardLinks = (summary: string) => new Option("--hard-links <how>", summary).choices(["link", "copy"]);

  const extract = reading("extract", "unpack an archive, or a part of it")
    .alias("x")
    .argument("[pattern...]", "paths or globs to extract (default: all)")
    .option("-o, --output <directory>", "where to put the files", ".")
    .option("--exclude <glob>", "leave these out", repeated)
    .option("--strip <count>", "drop leading parts of each path", wholeNumber)
    .option("--flatten", "put every file directly in the directory")
    .addOption(new Option("--overwrite", "replace files that are there").conflicts("skipExisting"))
    .option("--skip-existing", "keep files that are there")
    .addOption(
      new Option("--links <which>", "the symbolic links to make").choices(["inside", "all", "skip"]).default("inside"),
    )
    .addOption(hardLinks("make hard links, or copies"))
    .option("--preserve-owner", "set owners, which usually takes root")
    .option("--salvage", "save all that is intact from a damaged archive");
  run(withReadFlags(extract), extractCommand);

  const create = program
    .command("create")
    .description("pack files and directories")
    .argument("<archive>", "the file to write, or - for standard output")
    .argument("<path...>", "files, directories or globs")
    .option("-C, --directory <directory>", "take the paths from here")
    .option("--exclude <glob>", "leave these out", repeated)
    .option("--prefix <directory>", "put everything under this directory")
    .option("--follow-links", "store what symbolic links lead to")
    .addOption(hardLinks("store hard links, or copies"))
    .option("--skip-unreadable", "leave out what cannot be read, with a warning")
    .option("--encrypt", "ask for a password");
  run(withWriteFlags(create), createCommand);

  const list = reading("list", "show the entries; * marks encrypted ones")
    .alias("ls")
    .argument("[path...]", "show only these");
  run(withReadFlags(list.option("--json", "print a JSON array")), listCommand);
  run(withReadFlags(reading("test", "verify every entry, and name the bad ones")), testCommand);
  run(withReadFlags(reading("info", "describe an archive").option("--json", "print a JSON object")), infoCommand);
  run(
    withReadFlags(reading("cat", "print the content of files").argument("[path...]", "the entries (default: all)")),
    catCommand,
  );

  const convert = program
    .command("convert")
    .description("repack with another format, level or password")
    .argument("<from>", ARCHIVE)
    .argument("<to>", "the file to write, which may be the same, or - for standard output")
    .addOption(
      new Option("--new-password <password>", "encrypt with this (default: the old one, if any)").conflicts("decrypt"),
    )
    .option("--decrypt", "write it without a password");
  run(withWriteFlags(convert), convertCommand);

  run(program.command("formats").description("show the formats and codecs"), formatsCommand);
  return program;
}
