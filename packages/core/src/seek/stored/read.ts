// Reads an index's bytes and sections. They are a stranger's, so every number is checked before it is used.
import { checkLimit, checksumMismatch, HoldallError, truncated, unsupported } from "../../errors";
import { breathe } from "../../kit/breathe";
import { ByteReader } from "../../kit/byte-reader";
import { matches, viewOf } from "../../kit/bytes";
import { crc32 } from "../../kit/crc32";
import type { listCounter } from "../../kit/list-counter";
import { readFully } from "../../kit/range";
import { providerById } from "../../lookup";
import type { Session } from "../../session";
import { chunksOf, openSingle } from "../../source/open";
import { textDecoder } from "../../text/decoder";
import type { SingleSource } from "../../types/io";
import { MAX_BLOCK_SIZE, PIECE_SIZE, type Sums } from "../block-sums";
import type { Layer } from "../cursor";
import { POINT_SIZE, type Point } from "../points";
import {
  CRC_SIZE,
  FILE_SECTION,
  FieldReader,
  HAS_IGNORED_DATA,
  HEAD_SIZE,
  IS_FOLLOWED,
  LAYER_SECTION,
  malformed,
  PART_SECTION,
  type Packed,
  type Part,
  SIGNATURE,
  VERSION,
} from "./layout";
import { readPacked, unpack } from "./unpack";

export interface Index {
  readonly formatId: string;
  readonly sums: Sums;
  /** Positions in the file count from the end of its script. */
  readonly scriptLength: number;
  readonly hasIgnoredData: boolean;
  readonly layers: readonly Layer[];
  readonly parts: readonly Part[];
  unpack(packed: Packed): Promise<Uint8Array>;
}

export type CountKept = ReturnType<typeof listCounter>;

const WHAT = "the index";
const MAX_ID_LENGTH = 256;
/** Roughly the memory of a layer, a part or a page, without what it holds. */
const RECORD_SIZE = 256;

/** A stream can be read only once, but `extract` may open an archive twice with the same options. */
const readFromStreams = /* @__PURE__ */ new WeakMap<object, Uint8Array>();

/** The length of the whole index, by its first bytes. */
function statedLength(head: Uint8Array): number {
  if (!matches(head, SIGNATURE.slice(0, head.length))) {
    throw new HoldallError("UNKNOWN_FORMAT", "What was given as the index is not one that buildIndex made");
  }
  if (head.length < HEAD_SIZE) throw truncated(WHAT);
  const view = viewOf(head);
  const version = view.getUint16(8, true);
  if (version !== VERSION) throw unsupported(`The index has version ${version}, which needs a later Holdall`);
  const length = view.getUint32(10, true) + view.getUint16(14, true) * 2 ** 32;
  if (length < HEAD_SIZE + CRC_SIZE) throw malformed();
  return length;
}

/** All the bytes of an index, verified against its own checksum. */
async function load(source: SingleSource, session: Session, countKept: CountKept): Promise<Uint8Array> {
  const closers: (() => unknown)[] = [];
  const opened = await openSingle(readFromStreams.get(source) ?? source, false, session, (cleanup) => {
    const cancel = session.onClose(cleanup);
    closers.unshift(() => cancel() && cleanup());
  });
  const input = new ByteReader(chunksOf(opened, session));
  const length = statedLength(await input.peek(HEAD_SIZE));
  if (length > (opened.size ?? length)) throw truncated(WHAT);
  checkLimit(session.context.limits, "maxBufferedSize", length, "The index");
  countKept(length);
  const bytes = await (opened.random ? readFully(opened.random, 0, length, WHAT) : input.readExactly(length, WHAT));
  if (opened.random ? opened.random.size > length : await input.read()) throw malformed();
  for (const close of closers) await close();
  if (crc32(bytes.subarray(0, -CRC_SIZE)) !== viewOf(bytes).getUint32(length - CRC_SIZE, true)) {
    throw checksumMismatch("The CRC-32 of the index");
  }
  // A lazy source opens anew each time.
  if (!opened.random && !("open" in source && !("on" in source))) readFromStreams.set(source, bytes);
  return bytes;
}

function readId(fields: FieldReader): string {
  return textDecoder().decode(fields.bytes(fields.number(MAX_ID_LENGTH)));
}

function readSums(fields: FieldReader, size: number): Sums {
  const blockSize = fields.number(MAX_BLOCK_SIZE);
  if (!blockSize || blockSize % PIECE_SIZE) throw malformed();
  const view = viewOf(fields.bytes(Math.ceil(size / blockSize) * CRC_SIZE));
  const sums = new Uint32Array(view.byteLength / CRC_SIZE).map((_, block) => view.getUint32(block * CRC_SIZE, true));
  return { size, blockSize, sums };
}

/** The ids of the codecs that lead to `layer`, the outermost first. */
export function codecsOf(layer: Layer | undefined): string[] {
  return layer ? [...codecsOf(layer.outer), layer.codec.id] : [];
}

export async function readIndex(source: SingleSource, session: Session, countKept: CountKept): Promise<Index> {
  const { context, options } = session;
  const sections = new FieldReader((await load(source, session, countKept)).subarray(HEAD_SIZE, -CRC_SIZE));
  if (sections.number() !== FILE_SECTION) throw malformed();
  const file = new FieldReader(sections.bytes());
  const hasIgnoredData = !!(file.number() & HAS_IGNORED_DATA);
  const formatId = readId(file);
  const packerId = readId(file);
  const packer = packerId ? await context.codec(packerId) : undefined;
  const size = file.number();
  const scriptLength = file.number(size);
  const sums = readSums(file, size);
  const layers: Layer[] = [];
  const parts: Part[] = [];
  const index = {
    ...{ formatId, sums, scriptLength, hasIgnoredData, layers, parts },
    unpack: (packed: Packed) => unpack(packed, packer, context),
  };

  /** How far the sections so far reach in each layer. Later ones start further on, so that no work is done twice. */
  const reached = new Map<Layer | undefined, number>();
  const readPosition = (fields: FieldReader) => {
    const layer: Layer | undefined = layers[fields.number(layers.length) - 1];
    const end = layer ? layer.size : size - scriptLength;
    const start = fields.number(end);
    if (start <= (reached.get(layer) ?? -1)) throw malformed();
    reached.set(layer, start);
    countKept(RECORD_SIZE);
    return { layer, start, end };
  };

  const readLayer = (fields: FieldReader): Layer => {
    const { layer: outer, start, end } = readPosition(fields);
    checkLimit(context.limits, "maxCodecLayers", codecsOf(outer).length + 1, "The number of codec layers");
    const codec = providerById(options.registry.codecs, readId(fields), "codec");
    const size = fields.number();
    const points: Point[] = [];
    for (let inputOffset = start, outputOffset = 0; !fields.isDone; ) {
      const [inputStep, outputStep] = [fields.number(end - inputOffset), fields.number(size - outputOffset)];
      if (!inputStep || !outputStep) throw malformed();
      inputOffset += inputStep;
      outputOffset += outputStep;
      const state = readPacked(fields);
      countKept(state.length ? POINT_SIZE + RECORD_SIZE : POINT_SIZE);
      points.push({ inputOffset, outputOffset, loadState: state.length ? () => index.unpack(state) : undefined });
      reached.set(outer, inputOffset);
    }
    return { outer, codec, start, size, points };
  };

  const readPart = (fields: FieldReader): Part => {
    const { layer, start } = readPosition(fields);
    const isFollowed = !!(fields.number() & IS_FOLLOWED);
    const count = fields.number();
    const pages: Packed[] = [];
    while (!fields.isDone) {
      countKept(RECORD_SIZE);
      pages.push(readPacked(fields));
    }
    if (count > pages.length) throw malformed();
    return { layer, start, isFollowed, contents: pages.slice(0, count), headers: pages.slice(count) };
  };

  while (!sections.isDone) {
    const kind = sections.number();
    const fields = new FieldReader(sections.bytes());
    if (kind === LAYER_SECTION) layers.push(readLayer(fields));
    else if (kind === PART_SECTION) parts.push(readPart(fields));
    else if (kind === FILE_SECTION) throw malformed();
    else if (kind % 2 === 0) throw unsupported(`The index has a section of kind ${kind}, which needs a later Holdall`);
    const pause = breathe();
    if (pause) await pause;
    session.check();
  }
  if (!parts.length) throw malformed();
  return index;
}
