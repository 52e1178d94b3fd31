import { loadScripts } from "../deferred";
import { HoldallError, isDamage } from "../errors";
import type { ByteReader } from "../kit/byte-reader";
import { matches } from "../kit/bytes";
import { innerName, providerById, providerByName, RAW, STORE } from "../lookup";
import type { Session } from "../session";
import { missingVolume } from "../source/split";
import type { RandomAccessSource } from "../types/bytes";
import type { Codec } from "../types/codec";
import type { Format } from "../types/format";
import type { ReadOptions } from "../types/options";
import type { Probe, Provider } from "../types/provider";
import { FIRM_BID, HEAD_LENGTH, highestBid, probeOf } from "./bids";
import type { Layers } from "./layers";

/** The codec that the file name points to, among those whose data has no signature. */
function codecByName(codecs: readonly Codec[], name: string | undefined): Codec | undefined {
  return providerByName(
    codecs.filter((codec) => !codec.detect),
    name,
  );
}

/** The codec of a compressed stream, by its first bytes or else its name. Nothing is consumed. */
export async function identifyCodec(
  input: ByteReader,
  name: string | undefined,
  session: Session,
): Promise<Codec | undefined> {
  const { codecs } = session.options.registry;
  const head = await input.peek(HEAD_LENGTH);
  const probe = probeOf(input, name);
  const bid = await highestBid(codecs, name, (codec) => codec.detect?.(head, probe));
  return bid && bid.bits >= FIRM_BID ? bid.provider : (codecByName(codecs, name) ?? bid?.provider);
}

/** The format that finds itself further into a codec's output, whose start nothing recognises. */
async function searchInCodec(formats: readonly Format[], probe: Probe): Promise<Format | undefined> {
  try {
    const bid = await highestBid(formats, probe.name, (format) =>
      format.searchesInCodecs ? format.search?.(probe) : 0,
    );
    return bid?.provider;
  } catch (error) {
    // It is then a lone file, whose reader meets the damage after the bytes that are intact.
    if (isDamage(error)) return undefined;
    throw error;
  }
}

export interface Identity {
  /** `undefined` for a lone compressed file. */
  readonly format: Format | undefined;
  /** The file name, less the codecs' extensions. */
  readonly name: string | undefined;
  /** The length of the script that came before the archive, and has been consumed. */
  readonly scriptLength?: number;
}

/** Takes codecs off `layers` until a format is found. The result is `undefined` if nothing is recognised. */
export async function identify(
  layers: Layers,
  source: {
    readonly name: string | undefined;
    readonly random?: RandomAccessSource | undefined;
    /** Called if there is no signature at the start. It gives random access if that can be had, to search the end. */
    readonly seek?: () => Promise<RandomAccessSource | undefined>;
    readonly absentPart?: string | undefined;
    /** Called if the input is a script, and the code that looks behind one could not be loaded. */
    readonly onUnsearched?: () => void;
  },
  session: Session,
): Promise<Identity | undefined> {
  const { registry, format: formatId, codec: codecId } = session.options as ReadOptions;
  const chosen =
    formatId === undefined || formatId === RAW ? undefined : providerById(registry.formats, formatId, "format");
  const formats = formatId === RAW ? [] : chosen ? [chosen] : registry.formats;
  const codecs = codecId === undefined ? registry.codecs : [];
  let { name } = source;
  // Whether the latest codec was chosen on a weak bid. If its data then fails to decode, it was not that codec.
  let guessed = false;
  const peel = (codec: Codec) => {
    layers.push(codec);
    name = innerName(name, codec, registry.formats);
  };
  if (codecId !== undefined && codecId !== STORE) peel(providerById(registry.codecs, codecId, "codec"));

  for (;;) {
    const outermost = !layers.codecs.length;
    if (formatId === RAW && !outermost) return { format: undefined, name };
    let head: Uint8Array;
    try {
      head = await layers.input.peek(HEAD_LENGTH);
    } catch (error) {
      if (guessed && isDamage(error)) return undefined;
      throw error;
    }
    const probe = probeOf(layers.input, name, outermost ? source.random : undefined);
    const bid = await highestBid<Provider>([...formats, ...codecs], name, (provider) => provider.detect?.(head, probe));
    let winner = bid && bid.bits >= FIRM_BID ? bid.provider : undefined;
    if (!winner && outermost) {
      // With no signature at its start, `a.002` is what its name says.
      if (source.absentPart) throw missingVolume(source.absentPart);
      // Without `import()`, only a format's own `search` looks behind a script.
      const scripts = matches(head, "#!") ? await loadScripts().catch(() => void source.onUnsearched?.()) : undefined;
      const payload = await scripts?.findPayload(layers.input, formats, codecs, session);
      winner = codecByName(codecs, name) ?? chosen;
      if (!winner && !payload?.followsText) {
        const whole = probeOf(layers.input, name, source.random ?? (await source.seek?.()));
        winner = (await highestBid(formats, name, (format) => format.search?.(whole)))?.provider;
      }
      if (payload && (!winner || winner === payload.format)) {
        await layers.input.skip(payload.start);
        if (payload.codec) layers.push(payload.codec);
        return { format: payload.format, name, scriptLength: payload.start };
      }
      guessed = !winner;
      winner ??= bid?.provider;
    } else {
      guessed = false;
      if (!chosen) winner ??= await searchInCodec(formats, probe);
    }
    winner ??=
      chosen ??
      providerByName(
        formats.filter((format) => !format.detect),
        name,
      );
    if (winner?.kind === "format") return { format: winner, name };
    if (winner) peel(winner);
    else return outermost && formatId !== RAW ? undefined : { format: undefined, name };
  }
}

/** The UNKNOWN_FORMAT error, which lists what could have been recognised. */
export function unknownFormat(providers: readonly Provider[], empty: boolean, advice = ""): HoldallError {
  const known = providers.filter((provider) => provider.detect).map((provider) => provider.id);
  const message = empty ? "The input is empty" : `The input is in none of the registered formats (${known.join(", ")})`;
  return new HoldallError("UNKNOWN_FORMAT", message + advice);
}
