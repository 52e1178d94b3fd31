import { statSync } from "node:fs";
import { open } from "node:fs/promises";
import { buildIndex } from "@holdall/core";
import { matches } from "@holdall/core/kit";
import { fileSink } from "@holdall/fs";
import type { ReadFlags } from "./flags";
import { UsageError } from "./grammar";
import { INDEX_SIGNATURE } from "./internals";
import { isUrl, type Job, sourceFor } from "./job";
import { formatSize } from "./terminal";

export interface IndexFlags extends ReadFlags {
  readonly output?: string;
  readonly spacing?: number;
  readonly overwrite?: boolean;
}

/** Throws if `path` is a file with something else in it than an index, such as the archive itself. */
async function checkReplaceable(path: string): Promise<void> {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return;
  const file = await open(path);
  const { buffer, bytesRead } = await file.read(Buffer.alloc(INDEX_SIGNATURE.length)).finally(() => file.close());
  if (matches(buffer, INDEX_SIGNATURE.slice(0, bytesRead))) return;
  throw new Error(`${path} is not an index, and would be replaced; name another file, or use --overwrite`);
}

export async function indexCommand(job: Job, flags: IndexFlags, archive: string): Promise<void> {
  const { output, spacing, overwrite } = flags;
  if (output === undefined) throw new UsageError("-o <file> is missing");
  if (isUrl(output)) throw new UsageError("An index cannot be written to a URL");
  const build = () => buildIndex(sourceFor(archive), { ...job.readOptions(flags), spacing });
  if (output === "-") {
    if (process.stdout.isTTY) throw new Error("An index is not written to a terminal; name a file, or redirect it");
    return job.terminal.write(await build());
  }
  if (!overwrite) await checkReplaceable(output);
  const sink = fileSink(output);
  try {
    // A destination that cannot be written should fail before the long pass, not after it.
    await sink.write(new Uint8Array(0));
    const index = await build();
    await sink.write(index);
    await sink.finish?.();
    if (job.interactive && !job.quiet)
      job.terminal.say(`Indexed ${archive} into ${output} (${formatSize(index.length)})`);
  } catch (error) {
    await sink.abort?.(error);
    throw error;
  }
}
