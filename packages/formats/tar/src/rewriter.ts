// This file and what only it imports are loaded when `edit` first saves a tar as a tar.
import type { ByteOutput, FormatWriter, OriginalArchive, WriteContext } from "@holdall/core";
import { OriginalTar } from "./original";
import { flagOf } from "./rename";
import { encodeInStyle } from "./style";
import type { TarOutput } from "./writer";

/** Copies what stays of `original`, and has `writer` put the new entries among that. */
export function rewriter(
  writer: TarOutput,
  original: OriginalArchive,
  output: ByteOutput,
  context: WriteContext,
): FormatWriter {
  // It writes to `output` too, so `writer` must write its padding before each use of it.
  const tar = new OriginalTar(original, output, context);
  const keepsDialect = context.formatOptions.dialect === undefined;
  return {
    async add(header, body) {
      const { previous, path } = header;
      await writer.writePadding();
      if (!previous) await tar.passAll();
      const old = previous && (await tar.passTo(previous.stored));
      if (old && flagOf(old.block) === "D" && !previous.replaced) {
        context.warn("DATA_DROPPED", `${path}: The new archive leaves out its incremental listing`, path);
      }
      // Other records, such as a checksum, may be about the old content.
      const xattrs = previous?.replaced && !context.reproducible ? previous.stored.details?.xattrs : undefined;
      const whole = { ...header, details: header.details ?? (xattrs ? { xattrs } : undefined) };
      const style = keepsDialect ? tar.style : writer.dialect;
      await writer.write(whole, body, (size, placing) =>
        encodeInStyle(whole, size, style, { ...placing, globals: tar.globals }),
      );
    },
    async keep(entry) {
      if (!keepsDialect || entry.takesContent) return false;
      await writer.writePadding();
      const padding = await tar.copy(entry);
      writer.padding = padding ?? 0;
      return padding !== undefined;
    },
    async finish() {
      await writer.writePadding();
      await writer.end(await tar.passAll());
    },
  };
}
