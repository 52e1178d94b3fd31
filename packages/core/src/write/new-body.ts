import { invalidUse } from "../errors";
import { breathe } from "../kit/breathe";
import { allocate, EMPTY, utf8 } from "../kit/bytes";
import { readFully } from "../kit/range";
import type { Session } from "../session";
import { chunksOf, type Keeper, openSingle } from "../source/open";
import { asBytes } from "../source/streams";
import type { Chunks, MaybePromise } from "../types/bytes";
import type { NewBody } from "../types/format";
import type { SingleSource } from "../types/io";
import type { EntryData } from "./new-entry";

/** Content up to this size is given to a format whole. */
const SMALL = 1024 * 1024;

export type SizedBody = NewBody & { readonly size: number | undefined };

function wrongSize(stated: number, found: number | string): Error {
  return invalidUse(`The data should be ${stated} bytes long, but is ${found}; it may have changed while it was read`);
}

function count(session: Session, length: number): void {
  session.progress.bytes += length;
  session.progress.entryBytes += length;
  session.report();
}

class WholeBody implements SizedBody {
  readonly bytes: Uint8Array;
  readonly size: number;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
    this.size = bytes.length;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    if (this.size) yield this.bytes;
  }
}

function whole(bytes: Uint8Array, stated: number | undefined, session: Session): SizedBody {
  if (stated !== undefined && stated !== bytes.length) throw wrongSize(stated, bytes.length);
  session.progress.entrySize = bytes.length;
  count(session, bytes.length);
  return new WholeBody(bytes);
}

async function* checked(chunks: Chunks, size: number | undefined, copy: boolean, session: Session): Chunks {
  let length = 0;
  for await (const chunk of chunks) {
    length += chunk.length;
    if (size !== undefined && length > size) throw wrongSize(size, "longer");
    count(session, chunk.length);
    yield copy ? new Uint8Array(chunk) : chunk;
    await breathe();
    session.check();
  }
  if (size !== undefined && length < size) throw wrongSize(size, length);
}

function copyOf(bytes: Uint8Array): Uint8Array {
  const copy = allocate(bytes.length);
  copy.set(bytes);
  return copy;
}

function inMemory(data: unknown): Uint8Array | undefined {
  return data === undefined ? EMPTY : typeof data === "string" ? utf8(data) : asBytes(data);
}

async function openSource(
  source: SingleSource,
  owned: boolean,
  stated: number | undefined,
  session: Session,
  keep: Keeper,
): Promise<SizedBody> {
  const opened = await openSingle(source, owned, session, keep);
  if (opened.random && opened.random.size <= SMALL) {
    return whole(await readFully(opened.random, 0, opened.random.size), stated, session);
  }
  const size = stated ?? opened.size;
  session.progress.entrySize = size;
  const chunks = checked(chunksOf(opened, session), size, ArrayBuffer.isView(source), session);
  return { size, bytes: undefined, [Symbol.asyncIterator]: () => chunks[Symbol.asyncIterator]() };
}

/** Opens an entry's data. A caller's bytes are copied, so that they may be reused once `add` has resolved. */
export function openBody(
  data: EntryData | undefined,
  stated: number | undefined,
  session: Session,
  keep: Keeper,
  owned: boolean = session.options.leaveOpen === false,
): MaybePromise<SizedBody> {
  if (typeof data === "function") {
    // Opened inside the wait, so that what arrives after an abort is still closed.
    return session.waitFor(async () => openBody(await data(), stated, session, keep, true));
  }
  const bytes = inMemory(data);
  if (bytes && bytes.length <= SMALL) return whole(typeof data === "string" ? bytes : copyOf(bytes), stated, session);
  return openSource(bytes ?? (data as SingleSource), owned, stated, session, keep);
}
