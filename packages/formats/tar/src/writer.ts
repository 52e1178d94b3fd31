import type { ByteOutput, FormatWriter, MaybePromise, NewBody, NewHeader, WriteContext } from "@holdall/core";
import { andThen, choiceSetting, integerSetting, writeStored } from "@holdall/core/kit";
import { BLOCK_SIZE, DEFAULT_BLOCKING_FACTOR, MAX_BLOCKING_FACTOR, paddingOf } from "./block";
import { type Dialect, encodeInDialect, type Placing } from "./encode";

/** Writes new entries, and the end of the archive. */
export interface TarOutput {
  readonly dialect: Dialect;
  /** The last entry's padding. It goes out with whatever comes next, which saves a write for each entry. */
  padding: number;
  /** Writes an entry with the headers that `encode` makes. */
  write(header: NewHeader, body: NewBody, encode: (size: number, placing: Placing) => Uint8Array): MaybePromise<void>;
  writePadding(): Promise<void>;
  /** `usualFactor` is the blocking factor unless the caller has set one. */
  end(usualFactor: number): Promise<void>;
}

function tarOutput(output: ByteOutput, context: WriteContext): TarOutput {
  const options = context.formatOptions;
  const dialect = choiceSetting("formatOptions.dialect", options.dialect, ["pax", "ustar", "gnu", "v7"]);
  const endMarker = choiceSetting("formatOptions.endMarker", options.endMarker, [true, false]);
  const { blockingFactor: given } = options;
  const blockingFactor = integerSetting("formatOptions.blockingFactor", given, 1, MAX_BLOCKING_FACTOR, undefined);
  const tar: TarOutput = {
    dialect,
    padding: 0,
    write(header, body, encode) {
      const headers = (size: number, inPlace?: boolean) => encode(size, { lead: tar.padding, inPlace });
      return andThen(writeStored(output, context, body, header.size, headers), (size) => {
        tar.padding = paddingOf(size);
      });
    },
    async writePadding() {
      if (tar.padding) await output.write(new Uint8Array(tar.padding));
      tar.padding = 0;
    },
    async end(usualFactor) {
      if (!endMarker) return tar.writePadding();
      const recordSize = BLOCK_SIZE * (blockingFactor ?? usualFactor);
      const end = output.position + tar.padding + 2 * BLOCK_SIZE;
      await output.write(new Uint8Array(Math.ceil(end / recordSize) * recordSize - output.position));
    },
  };
  return tar;
}

export function openWriter(output: ByteOutput, context: WriteContext): FormatWriter {
  const tar = tarOutput(output, context);
  const plain: FormatWriter = {
    add: (header, body) =>
      tar.write(header, body, (size, placing) => encodeInDialect(header, size, tar.dialect, placing)),
    flush: tar.writePadding,
    finish: () => tar.end(DEFAULT_BLOCKING_FACTOR),
  };
  const { original } = context;
  if (!original) return plain;

  let loading: Promise<FormatWriter> | undefined;
  const load = () => {
    loading ??= import("./rewriter").then(
      ({ rewriter }) => rewriter(tar, original, output, context),
      // As in a service worker. Where `keep` declines, core gives the entry to `add`.
      () => {
        context.warn("DATA_DROPPED", "Keeping a tar's headers needs import(), which failed, so they are written anew");
        return plain;
      },
    );
    return loading;
  };
  return {
    ...plain,
    add: async (header, body) => (await load()).add(header, body),
    keep: async (entry) => (await load()).keep?.(entry) ?? false,
    finish: async () => (await load()).finish(),
  };
}
