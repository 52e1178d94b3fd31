// Opens an archive by its index. This file and what only it imports are loaded when an index is first given.
import { HoldallError, invalidUse } from "../errors";
import { ByteReader } from "../kit/byte-reader";
import { EMPTY } from "../kit/bytes";
import { listCounter } from "../kit/list-counter";
import { readFully, sliceSource } from "../kit/range";
import { loaded, providerById, STORE } from "../lookup";
import { Layers } from "../read/layers";
import { type Common, meter, type Opening } from "../read/opening";
import type { Session } from "../session";
import { checkProviderSettings } from "../slips/options";
import { preferRandom } from "../source/open";
import type { Input } from "../source/volumes";
import { createSpool } from "../spool";
import type { RandomAccessSource } from "../types/bytes";
import type { SingleSource } from "../types/io";
import type { ReadOptions } from "../types/options";
import { checkedSource } from "./block-sums";
import { malformed } from "./stored/layout";
import { codecsOf, type Index, readIndex } from "./stored/read";
import { replay } from "./stored/replay";

/** The end of a file has its codec's checksum of all that came before, or the last of a plain tar's content. */
const TAIL_LENGTH = 16 * 1024;

function notItsArchive(): HoldallError {
  const message = "The archive does not match the index: it has changed or is damaged, or the index is another's";
  return new HoldallError("CHECKSUM_MISMATCH", message);
}

async function randomOf(input: Input, session: Session): Promise<RandomAccessSource> {
  const { spool: maySpool } = session.options as ReadOptions;
  const { reader, random } = meter(maySpool === false ? input : await preferRandom(input), session);
  if (random) return random;
  if (!(maySpool ?? input.spool)) {
    const message = "An index needs random access to its archive; pass a file, a Blob or bytes, or set spool: true";
    throw new HoldallError("NEEDS_RANDOM_ACCESS", message);
  }
  const spool = createSpool(session);
  for await (const chunk of reader) {
    session.checkTotal(spool.size - session.context.limits.maxHeaderSize);
    await spool.write(chunk);
  }
  return spool;
}

/** The file, checked at both ends now, and in between as it is read. */
async function identified(file: RandomAccessSource, { sums }: Index): Promise<RandomAccessSource> {
  if (file.size !== sums.size) throw notItsArchive();
  const checked = checkedSource(file, sums, notItsArchive);
  const tailLength = Math.min(TAIL_LENGTH, file.size);
  await checked.readAt(0, 1);
  await readFully(checked, file.size - tailLength, tailLength);
  return checked;
}

function checkNames({ format, codec }: ReadOptions, { formatId }: Index, codecs: readonly string[]): void {
  if ((format ?? formatId) === formatId && (codec === undefined || codec === (codecs.join() || STORE))) return;
  throw invalidUse(`The options name another format or codec than the index's ${[formatId, ...codecs].join(" in ")}`);
}

/** Stands in for detection, and gives a format whose `openArchive` needs no pass. */
export async function openIndexed(common: Common, input: Input, given: SingleSource): Promise<Opening> {
  const { session } = common;
  const options: ReadOptions = session.options;
  const countKept = listCounter(session.context.limits);
  const index = await readIndex(given, session, countKept);
  const { scriptLength } = index;
  const codecs = codecsOf(index.parts[0].layer);
  checkNames(options, index, codecs);
  const format = await loaded(providerById(options.registry.formats, index.formatId, "format"));
  if (format.indexed || (index.parts.length > 1 && !format.joinable)) throw malformed();
  checkProviderSettings(session, [format], [...new Set(index.layers.map((layer) => layer.codec))]);
  const file = await identified(await randomOf(input, session), index);
  const random = sliceSource(file, scriptLength, file.size - scriptLength);
  const { openReader: _, ...members } = format;
  const open: Opening = {
    ...common,
    format: { ...members, openArchive: () => replay(open, format, index, random, countKept) },
    codecs,
    layers: new Layers(new ByteReader(EMPTY), session),
    random,
    seekable: async () => random,
    scriptLength,
  };
  return open;
}
