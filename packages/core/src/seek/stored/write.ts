import { concat, viewOf } from "../../kit/bytes";
import { crc32 } from "../../kit/crc32";
import type { Bytes } from "../../types/bytes";
import type { Sums } from "../block-sums";
import type { Layer } from "../cursor";
import { FieldWriter } from "./field-writer";
import {
  CRC_SIZE,
  FILE_SECTION,
  HAS_IGNORED_DATA,
  HEAD_SIZE,
  IS_FOLLOWED,
  LAYER_SECTION,
  MAX_UNPACKED,
  PART_SECTION,
  type Part,
  SIGNATURE,
  VERSION,
} from "./layout";
import { type Packer, writePacked } from "./pack";

/** All that a pass has learnt. Positions in the file still count its script. */
export interface Recorded {
  readonly formatId: string;
  readonly sums: Sums;
  readonly scriptLength: number;
  readonly hasIgnoredData: boolean;
  readonly parts: readonly Part[];
}

function fileSection({ formatId, sums, scriptLength, hasIgnoredData }: Recorded, packer: Packer): FieldWriter {
  const fields = new FieldWriter().number(hasIgnoredData ? HAS_IGNORED_DATA : 0);
  fields.text(formatId).text(packer.codec?.id ?? "");
  fields.number(sums.size).number(scriptLength).number(sums.blockSize);
  for (let block = 0; block < sums.sums.length; block++) fields.checksum(sums.sums[block]);
  return fields;
}

/** A point that a reader would refuse is left out, so that a fault in a codec costs only speed. */
async function writePoints(fields: FieldWriter, layer: Layer, packer: Packer): Promise<void> {
  let latest = { inputOffset: layer.start, outputOffset: 0 };
  for (const point of layer.points) {
    const { inputOffset, outputOffset, state = new Uint8Array(0) } = point;
    const steps = [inputOffset - latest.inputOffset, outputOffset - latest.outputOffset];
    const isSound = steps.every((step) => Number.isSafeInteger(step) && step > 0) && state.length <= MAX_UNPACKED;
    if (!isSound || outputOffset >= layer.size) continue;
    writePacked(fields.number(steps[0]).number(steps[1]), await packer.pack(state));
    latest = point;
  }
}

function sealed(sections: readonly Uint8Array[]): Bytes {
  const head = Uint8Array.from(SIGNATURE.padEnd(HEAD_SIZE, "\0"), (character) => character.charCodeAt(0));
  const index = concat([head, ...sections, new Uint8Array(CRC_SIZE)]);
  const view = viewOf(index);
  view.setBigUint64(SIGNATURE.length, (BigInt(index.length) << 16n) + BigInt(VERSION), true);
  view.setUint32(index.length - CRC_SIZE, crc32(index.subarray(0, -CRC_SIZE)), true);
  return index;
}

export async function writeIndex(recorded: Recorded, packer: Packer): Promise<Bytes> {
  const sections: Uint8Array[] = [];
  const addSection = (kind: number, { written }: FieldWriter) =>
    sections.push(new FieldWriter().number(kind).number(written.length).written, written);
  const numbers = new Map<Layer | undefined, number>([[undefined, 0]]);
  /** Starts a section with a position in `layer`, whose own section is written first if it has none yet. */
  const sectionAt = async (layer: Layer | undefined, start: number): Promise<FieldWriter> => {
    if (layer && !numbers.has(layer)) {
      const fields = (await sectionAt(layer.outer, layer.start)).text(layer.codec.id).number(layer.size);
      await writePoints(fields, layer, packer);
      addSection(LAYER_SECTION, fields);
      numbers.set(layer, numbers.size);
    }
    return new FieldWriter().number(numbers.get(layer) as number).number(layer ? start : start - recorded.scriptLength);
  };

  addSection(FILE_SECTION, fileSection(recorded, packer));
  for (const { layer, start, isFollowed, contents, headers } of recorded.parts) {
    const fields = (await sectionAt(layer, start)).number(isFollowed ? IS_FOLLOWED : 0).number(contents.length);
    for (const page of [...contents, ...headers]) writePacked(fields, page);
    addSection(PART_SECTION, fields);
  }
  return sealed(sections);
}
