import type { DecodeContext, Password, ProviderOptions, Registry } from "@holdall/core";

/** One test. Hand it to any runner: `for (const { name, run } of checks) test(name, run)`. */
export interface Check {
  /** A stable name such as `"truncation"`, by which a check can be left out. */
  readonly name: string;
  /** Rejects with an error that says what the provider did wrong. */
  readonly run: () => Promise<void>;
}

export interface CheckOptions {
  /** Other providers that this one needs. */
  readonly registry?: Registry | undefined;
  readonly codecOptions?: ProviderOptions | undefined;
  /** The level to compress at. */
  readonly level?: number | undefined;
  /** `false` if nothing marks the end of the data, so that a cut, in an archive one between entries, goes unnoticed. */
  readonly endMarker?: boolean | undefined;
  /** A checksum covers all content, so damage must never give wrong bytes. */
  readonly checksummed?: boolean | undefined;
  /** Milliseconds after which a check counts as hung: 30,000 by default. */
  readonly timeout?: number | undefined;
}

/** One whole stream that another program wrote, with nothing after it. */
export interface CodecSample {
  readonly encoded: Uint8Array;
  readonly decoded: Uint8Array;
  /** What a container would tell the decoder. */
  readonly context?: Pick<DecodeContext, "container" | "method" | "properties" | "flags" | "size"> | undefined;
  /** The second and later inputs of a codec that has several. */
  readonly extraInputs?: readonly Uint8Array[] | undefined;
}

export interface CodecCheckOptions extends CheckOptions {
  /** Needed if the codec cannot encode. Otherwise they are checked as well as its own output. */
  readonly samples?: readonly CodecSample[] | undefined;
}

/** One small archive that another program wrote. */
export interface FormatSample {
  readonly archive: Uint8Array;
  /** The content of its files by path. Without it, the ways of reading are only compared with each other. */
  readonly files?: Readonly<Record<string, Uint8Array | string>> | undefined;
  readonly password?: Password | undefined;
}

export interface FormatCheckOptions extends CheckOptions {
  /** Needed if the format cannot write. Otherwise they are checked as well as its own output. */
  readonly samples?: readonly FormatSample[] | undefined;
  readonly formatOptions?: ProviderOptions | undefined;
}
