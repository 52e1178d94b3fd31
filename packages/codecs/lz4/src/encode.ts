import type { Chunks, CompressionHooks, EncodeContext, KnownOptions } from "@holdall/core";
import { defineKernel } from "@holdall/core/kernel";
import { ByteReader, choiceSetting, integerSetting, readUpTo, restartIntervalOf } from "@holdall/core/kit";
import wasm from "./generated/encode.kernel";

/** The `codecOptions` of the LZ4 encoder. The defaults are those of the `lz4` command. */
export type Lz4Options = {
  /** Bytes of content in a block: 64 KiB, 256 KiB, 1 MiB or, by default, 4 MiB. */
  readonly blockSize?: 65536 | 262144 | 1048576 | 4194304;
  /** Lets a block refer to the one before it, which helps small blocks. */
  readonly linkedBlocks?: boolean;
  /** Adds a checksum to each block. */
  readonly blockChecksum?: boolean;
  /** Ends the frame with a checksum of its content. On by default. */
  readonly contentChecksum?: boolean;
  /** States the content's size in the header, where it is known in advance. */
  readonly contentSize?: boolean;
  /** Starts a new frame after this many bytes of input, so that a reader can seek there. */
  readonly restartInterval?: number | undefined;
};

export const LZ4_OPTIONS: KnownOptions<Lz4Options> = {
  blockSize: true,
  linkedBlocks: true,
  blockChecksum: true,
  contentChecksum: true,
  contentSize: true,
  restartInterval: true,
};

const encoder = /* @__PURE__ */ defineKernel({
  name: "LZ4",
  wasm,
  errors: [["INVALID_USE", "The input does not have the size that was given for it"]],
});

function levelOf(context: EncodeContext): number {
  return integerSetting("The LZ4 level", context.level, 1, 12, 1);
}

export function hooks(context: EncodeContext): CompressionHooks {
  // 7-Zip-zstd requires five property bytes, which it only displays: LZ4's major and minor version, the level, 0 and 0.
  return context.container === "7z" ? { properties: Uint8Array.of(1, 9, levelOf(context), 0, 0) } : {};
}

/** Writes one frame. The options become the fields of its "Frame Descriptor" (LZ4 Frame Format Description). */
function encodeFrame(input: Chunks, size: number | undefined, context: EncodeContext): Chunks {
  const options = context.codecOptions;
  const flag = (name: keyof Lz4Options, byDefault: boolean) =>
    Number(choiceSetting(`codecOptions.${name}`, options[name], [byDefault, !byDefault]));
  const settings = [
    levelOf(context),
    choiceSetting("codecOptions.blockSize", options.blockSize, [4194304, 1048576, 262144, 65536]),
    flag("linkedBlocks", false),
    flag("blockChecksum", false),
    flag("contentChecksum", true),
    flag("contentSize", false) ? (size ?? -1) : -1,
  ];
  return encoder.stream(settings, input, context);
}

/** Writes one frame, or one for each `restartInterval`. */
export async function* encode(chunks: Chunks, context: EncodeContext): Chunks {
  const { size, codecOptions } = context;
  const interval = restartIntervalOf(codecOptions);
  if (!interval) return yield* encodeFrame(chunks, size, context);
  const input = new ByteReader(chunks, size);
  try {
    do {
      const { remaining } = input;
      yield* encodeFrame(readUpTo(input, interval), remaining && Math.min(remaining, interval), context);
    } while ((await input.peek(1)).length);
  } finally {
    await input.close();
  }
}
