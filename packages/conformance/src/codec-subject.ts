import {
  type ByteInput,
  type Chunks,
  type Codec,
  type Context,
  createRegistry,
  type DecodeContext,
  type EncodeContext,
} from "@holdall/core";
import { ByteReader, concat, createContext, decodeWith, encodeWith, methodsOf } from "@holdall/core/kit";
import { demand } from "./check";
import { gather, inChunks, noise, prose } from "./data";
import type { CodecCheckOptions, CodecSample } from "./types";

export interface Sample extends CodecSample {
  /** Names it in a message. */
  readonly label: string;
}

/** A codec with the means to call it directly, so that core hides none of its faults. */
export class CodecSubject {
  readonly codec: Codec;
  readonly options: CodecCheckOptions;
  /** The places it encodes for: `undefined` for a stream on its own, and each container that it has a number in. */
  readonly containers: readonly (string | undefined)[];
  /** What it is given to encode. */
  readonly contents: readonly Uint8Array[];
  readonly samples: Sample[];
  readonly #context: Context;

  private constructor(codec: Codec, options: CodecCheckOptions, context: Context) {
    const inside = Object.keys(codec.methods ?? {});
    const standsAlone = codec.detect || codec.extensions?.length || !inside.length;
    this.codec = codec;
    this.options = options;
    this.containers = codec.encode ? [...(standsAlone ? [undefined] : []), ...inside] : [];
    this.contents = [
      prose(0, 0),
      prose(1, 1),
      prose(700, 2),
      concat([prose(100_000, 3), noise(40_000, 4), new Uint8Array(150_000)]),
    ];
    this.samples = (options.samples ?? []).map((sample, index) => ({ ...sample, label: `sample ${index}` }));
    this.#context = context;
  }

  static async prepare(given: Codec, options: CodecCheckOptions): Promise<CodecSubject> {
    const registry = (options.registry ?? createRegistry()).with(given);
    const context = createContext({ registry, codecOptions: options.codecOptions, concurrency: 1 });
    const subject = new CodecSubject(await context.codec(given.id), options, context);
    demand(subject.codec.decode, "it has no decoder; to check an encoder, give it one: { ...codec, decode }");
    for (const container of subject.containers) {
      for (const content of subject.contents) subject.samples.push(await subject.sampleOf(content, container));
    }
    demand(subject.samples.length, "it cannot encode, so the checks need samples");
    return subject;
  }

  /** The samples with content that are short enough to decode hundreds of times. */
  get shortSamples(): Sample[] {
    const filled = this.samples.filter(({ decoded }) => decoded.length > 1);
    const shortest = Math.min(...filled.map(({ decoded }) => decoded.length));
    return filled.filter(({ decoded }) => decoded.length <= Math.max(shortest, 65_536));
  }

  encodeContext(container: string | undefined, size: number, changes?: Partial<EncodeContext>): EncodeContext {
    // 7z always knows a size. Other containers may be streamed, and then only the codec can mark the end.
    return {
      ...this.#context,
      container,
      level: this.options.level,
      size: container === "7z" ? size : undefined,
      ...changes,
    };
  }

  /** Starts an encoder, and gives what its decoder must be told. */
  async encode(
    input: Chunks | Uint8Array,
    context: EncodeContext,
  ): Promise<{ chunks: Chunks; context: Sample["context"] }> {
    const { chunks, properties, flags } = await encodeWith(this.codec, input, context);
    const { container, size } = context;
    const method = container === undefined ? undefined : methodsOf(this.codec, container)[0];
    return { chunks, context: { container, method, properties, flags, size } };
  }

  async sampleOf(
    decoded: Uint8Array,
    container: string | undefined,
    input: Chunks | Uint8Array = inChunks(decoded),
    changes?: Partial<EncodeContext>,
  ): Promise<Sample> {
    const { chunks, context } = await this.encode(input, this.encodeContext(container, decoded.length, changes));
    const label = `its own encoding of ${decoded.length} bytes${container ? ` for ${container}` : ""}`;
    return { encoded: await gather(chunks), decoded, context, label };
  }

  decodeContext(sample: Pick<Sample, "context" | "extraInputs">, changes?: Partial<DecodeContext>): DecodeContext {
    const extraInputs = sample.extraInputs?.map((bytes) => new ByteReader(inChunks(bytes)));
    return { ...this.#context, ...sample.context, extraInputs, ...changes };
  }

  decode(
    sample: Pick<Sample, "context" | "extraInputs">,
    input: Chunks | ByteInput,
    changes?: Partial<DecodeContext>,
  ): Chunks {
    return decodeWith(this.codec, "peek" in input ? input : new ByteReader(input), this.decodeContext(sample, changes));
  }
}
