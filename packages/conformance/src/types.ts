import type { DecodeContext, Password, ProviderOptions, Registry } from "@holdall/core";

/** One test. Hand it to any runner: `for (const { name, run } of checks) test(name, run)`. */
export interface Check {
  /** A stable name such as `"truncation"`, by which a check can be left out. */
  readonly name: string;
  /** Rejects with an error that says what the provider did wrong. */
  readonly run: () => Promise<void>;
}

/** The options that `formatChecks` and `codecChecks` share. */
export interface CheckOptions {
  /** Other providers that this one needs. */
  readonly registry?: Registry | undefined;
  /** Passed as `codecOptions` to every call that the checks make. */
  readonly codecOptions?: ProviderOptions | undefined;
  /** The level to compress at. */
  readonly level?: number | undefined;
  /**
   * Set this to `false` if nothing marks the end of the data. A cut stream, or an archive that is cut between entries,
   * may then go unnoticed.
   */
  readonly endMarker?: boolean | undefined;
  /** Set this if a checksum covers all content. Damage must then never give wrong bytes without an error. */
  readonly checksummed?: boolean | undefined;
  /** Milliseconds after which a check counts as hung: 30,000 by default. */
  readonly timeout?: number | undefined;
}

/** One whole stream that another program wrote, with nothing after it. */
export interface CodecSample {
  /** The compressed stream. */
  readonly encoded: Uint8Array;
  /** What it must decode to. */
  readonly decoded: Uint8Array;
  /** What a container would tell the decoder. */
  readonly context?: Pick<DecodeContext, "container" | "method" | "properties" | "flags" | "size"> | undefined;
  /** The second and later inputs of a codec that has several. */
  readonly extraInputs?: readonly Uint8Array[] | undefined;
}

/** Options for `codecChecks`. */
export interface CodecCheckOptions extends CheckOptions {
  /** Needed if the codec cannot encode. Otherwise they are checked as well as its own output. */
  readonly samples?: readonly CodecSample[] | undefined;
  /**
   * For a codec that has `resume`: data with several restart points, which may be several streams. Only the checks of
   * restart points use it. It is needed if neither `samples` nor the codec's own output has a point.
   */
  readonly restartSamples?: readonly CodecSample[] | undefined;
}

/** One small archive that another program wrote. */
export interface FormatSample {
  /** The archive's bytes. */
  readonly archive: Uint8Array;
  /** The content of its files by path. Without it, the ways of reading are only compared with each other. */
  readonly files?: Readonly<Record<string, Uint8Array | string>> | undefined;
  /** The password, if the archive is encrypted. */
  readonly password?: Password | undefined;
}

/** Options for `formatChecks`. */
export interface FormatCheckOptions extends CheckOptions {
  /** Needed if the format cannot write. Otherwise they are checked as well as its own output. */
  readonly samples?: readonly FormatSample[] | undefined;
  /** Passed as `formatOptions` to every call that the checks make. */
  readonly formatOptions?: ProviderOptions | undefined;
  /** Set this if the layout makes the writer hold all content in scratch storage before it can write any. */
  readonly spools?: boolean | undefined;
}
