import { edit, openArchive, type Sink, type WriteOptions, type WriteResult } from "@holdall/core";
import { create, fileSink } from "@holdall/fs";
import type { WriteFlags } from "./flags";
import { counted, type Job, sourceFor } from "./job";
import { formatSize } from "./terminal";

export interface CreateFlags extends WriteFlags {
  readonly directory?: string;
  readonly exclude?: string[];
  readonly prefix?: string;
  readonly followLinks?: boolean;
  readonly hardLinks?: "link" | "copy";
  readonly skipUnreadable?: boolean;
  readonly encrypt?: boolean;
}

export interface ConvertFlags extends WriteFlags {
  readonly newPassword?: string;
  readonly decrypt?: boolean;
}

function standardOutput(): Sink {
  if (process.stdout.isTTY)
    throw new Error("An archive is not written to a terminal; name a file, or redirect the output");
  return process.stdout;
}

function writeOptions(job: Job, { format, codec, level, reproducible, set }: WriteFlags): WriteOptions {
  return { ...job.options, format, codec, level, reproducible, formatOptions: set, codecOptions: set };
}

function summarise(job: Job, archive: string, { entries, bytes, archiveBytes }: WriteResult): void {
  if (!job.interactive || job.quiet) return;
  job.terminal.say(
    `Packed ${counted(entries, "entry", "entries")} (${formatSize(bytes)}) into ${archive} (${formatSize(archiveBytes)})`,
  );
}

async function askNewPassword(): Promise<string> {
  const { askSecret } = await import("./prompt");
  const password = await askSecret("New password: ");
  if (!password) throw new Error("No password was given");
  if (password !== (await askSecret("Once more: "))) throw new Error("The passwords differ");
  return password;
}

export async function createCommand(job: Job, flags: CreateFlags, archive: string, paths: string[]): Promise<void> {
  const { exclude, prefix, followLinks, hardLinks, skipUnreadable } = flags;
  const epoch = flags.reproducible && process.env.SOURCE_DATE_EPOCH;
  const result = await create(archive === "-" ? standardOutput() : archive, paths, {
    ...writeOptions(job, flags),
    ...{ exclude, prefix, followLinks, hardLinks, skipUnreadable },
    cwd: flags.directory,
    mtime: epoch ? new Date(Number(epoch) * 1000) : undefined,
    password: job.options.password ?? (flags.encrypt ? askNewPassword : undefined),
  });
  summarise(job, archive, result);
}

export async function convertCommand(job: Job, flags: ConvertFlags, from: string, to: string): Promise<void> {
  const archive = await openArchive(sourceFor(from), {
    ...job.readOptions({}),
    onProgress: undefined,
    readLinks: false,
  });
  try {
    // Where nothing needs the flag's password, it can only be meant for the new archive.
    const spare = archive.entries.some((entry) => entry.encrypted) ? undefined : flags.password;
    const password = flags.decrypt ? null : (flags.newPassword ?? spare);
    const sink = to === "-" ? standardOutput() : fileSink(to);
    summarise(job, to, await edit(archive).saveTo(sink, { ...writeOptions(job, flags), password }));
  } finally {
    await archive.close();
  }
}
