import { breathe } from "../kit/breathe";
import { ByteReader } from "../kit/byte-reader";
import { decodeWith } from "../kit/coding";
import { loaded } from "../lookup";
import { ignore, type Session } from "../session";
import type { Chunks } from "../types/bytes";
import type { Codec } from "../types/codec";
import type { Format } from "../types/format";
import { FIRM_BID, firmBidder, HEAD_LENGTH, MAX_PROBE_LENGTH } from "./bids";

/** An archive that follows a script, as makeself writes it. */
export interface Payload {
  readonly start: number;
  readonly format: Format;
  readonly codec: Codec | undefined;
  /** No NUL comes before it. Otherwise it may be an entry of another archive, which a format's `search` would find. */
  readonly followsText: boolean;
}

const NEWLINE = 0x0a;
/** A script can quote a signature, so an archive that is not compressed must show more than that. */
const PLAIN_BID = 96;
/** Lines to show to the providers, and streams to try decoding, before giving up. */
const MAX_LINES = 2000;
const MAX_TRIALS = 32;
/** Enough for the first block of any codec: LZ4's legacy frame has 8 MiB. */
const MAX_TRIAL_INPUT = 9 * 1024 * 1024;

/** The bytes of `input` from `start` on, without consuming them. */
async function* peekFrom(input: ByteReader, start: number): Chunks {
  for (let at = start, length = 4096; at - start < MAX_TRIAL_INPUT; length *= 2) {
    const chunk = (await input.peek(at + length)).subarray(at);
    yield chunk;
    if (chunk.length < length) return;
    at += length;
  }
}

/** The format of what `codec` decodes from `input`, or `undefined` if it has none or does not decode. */
async function formatInside(codec: Codec, input: Chunks, formats: readonly Format[], session: Session) {
  if (!codec.decode && !codec.load) return undefined;
  const context = { ...session.context, concurrency: 1, warn: ignore };
  const decoded = new ByteReader(decodeWith(await loaded(codec), new ByteReader(input), context));
  const bid = await firmBidder(formats, decoded).catch(() => undefined);
  await decoded.close();
  return bid && bid.bits > FIRM_BID ? bid.provider : undefined;
}

const isBinary = (byte: number) => byte < 9 || (byte > 13 && byte < 32);

/**
 * Finds the first line of the script `input` at which an archive starts. Formats with an index are left to their own
 * `search`. Nothing is consumed.
 */
export async function findPayload(
  input: ByteReader,
  formats: readonly Format[],
  codecs: readonly Codec[],
  session: Session,
): Promise<Payload | undefined> {
  const forward = formats.filter((format) => !format.indexed);
  let lines = 0;
  let trials = 0;
  let followsText = true;
  let startsLine = false;
  let at = 0;
  /** The first byte from the current line on that is not text, as far as has been looked. */
  let binaryAt = 0;
  // In steps, so that a short script does not wait for megabytes of a slow stream.
  for (let length = 4096; length <= MAX_PROBE_LENGTH; length *= 4) {
    const bytes = await input.peek(length + HEAD_LENGTH);
    for (const end = Math.min(length, bytes.length); at < end; at++) {
      // Zeros at the start of a line are padding.
      if (bytes[at] === 0) {
        followsText &&= startsLine;
        continue;
      }
      const isCandidate = startsLine;
      startsLine = bytes[at] === NEWLINE;
      if (!isCandidate) continue;
      binaryAt = Math.max(binaryAt, at);
      while (binaryAt < bytes.length && !isBinary(bytes[binaryAt])) binaryAt++;
      if (binaryAt === bytes.length || binaryAt - at >= HEAD_LENGTH) continue;

      if (++lines > MAX_LINES) return undefined;
      const bid = await firmBidder([...forward, ...codecs], new ByteReader(bytes.subarray(at)));
      if (bid?.provider.kind === "codec") {
        if (++trials > MAX_TRIALS) return undefined;
        const format = await formatInside(bid.provider, peekFrom(input, at), forward, session);
        if (format) return { start: at, format, codec: bid.provider, followsText };
      } else if (bid && bid.bits >= PLAIN_BID) {
        return { start: at, format: bid.provider, codec: undefined, followsText };
      }
      await breathe();
      session.check();
    }
    if (bytes.length <= length) break;
  }
  return undefined;
}
