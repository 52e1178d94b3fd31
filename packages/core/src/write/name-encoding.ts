import { loadHeaderEncoder } from "../deferred";
import { utf8 } from "../kit/bytes";
import { type Decoder, decoderFor, nameDecoder } from "../text/names";
import type { Format, NewHeader } from "../types/format";
import type { Options } from "../types/options";
import type { Context } from "../types/provider";

/** The function that puts a header's names in `encoding`, or `undefined` if they all stay Unicode. */
export async function nameEncoderFor(
  encoding: Options["encoding"],
  format: Format,
  warn: Context["warn"],
): Promise<((header: NewHeader) => NewHeader) | undefined> {
  // One options object may serve for reading too, so an `encoding` that is of no use here is no error.
  if (typeof encoding !== "string" || !format.storesRawNames) return undefined;
  const giveUp = (why: string) => void warn("UNKNOWN_OPTION", `${why}. Names are stored as Unicode`);
  let decode: Decoder;
  try {
    decode = decoderFor(encoding);
  } catch (error) {
    return giveUp((error as Error).message);
  }
  if (decode(utf8("é€")) === "é€") return undefined;
  return loadHeaderEncoder().then(
    ({ headerEncoder }) => headerEncoder(decode, nameDecoder(encoding), format),
    () => giveUp(`Writing ${encoding} needs import(), which failed`),
  );
}
