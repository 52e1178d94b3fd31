import {
  type Codec,
  type CodecManifest,
  defineCodec,
  defineFormat,
  type Format,
  type FormatManifest,
} from "@holdall/core";

type FormatAbility = "openReader" | "openArchive" | "openWriter";
type CodecAbility = "encode" | "resume";

/** A stand-in that is detected by its manifest, and loads its package when it is first used. */
export function lazyFormat(
  manifest: FormatManifest & Pick<Format, "knownOptions">,
  abilities: readonly FormatAbility[],
  load: () => Promise<Format>,
): Format {
  const forward =
    (name: FormatAbility) =>
    async (...args: never[]) =>
      Reflect.apply((await load())[name] as () => unknown, undefined, args);
  return defineFormat({ ...manifest, ...Object.fromEntries(abilities.map((name) => [name, forward(name)])), load });
}

/** The same for a codec. The stand-in works when called directly too, so that a user's codec can wrap it. */
export function lazyCodec(
  manifest: CodecManifest & Pick<Codec, "knownOptions">,
  abilities: readonly CodecAbility[],
  load: () => Promise<Codec>,
): Codec {
  const encoder: Pick<Codec, "encode" | "hooks"> = {
    async *encode(input, context) {
      yield* (await load()).encode?.(input, context) ?? [];
    },
    hooks: async (context) => (await load()).hooks?.(context) ?? {},
  };
  const resumer: Pick<Codec, "resume"> = {
    async *resume(input, point, context) {
      yield* (await load()).resume?.(input, point, context) ?? [];
    },
  };
  return defineCodec({
    ...manifest,
    ...(abilities.includes("encode") && encoder),
    ...(abilities.includes("resume") && resumer),
    async *decode(input, context) {
      yield* (await load()).decode?.(input, context) ?? [];
    },
    load,
  });
}
