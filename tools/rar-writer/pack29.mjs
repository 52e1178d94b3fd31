import { applyFilters, standInProgram } from "./filters.mjs";
import { BitWriter, Block, writeLengths } from "./huffman.mjs";
import { addSlot, lengthSlot, Matcher, oldBonus, oldDistanceSlot, pairSlot } from "./matcher.mjs";

const [MAIN, DISTANCE, LOW_DISTANCE, LENGTH] = [0, 1, 2, 3];
const PPMD_ESCAPE = 3;
const PPMD_ORDER = 6;

function writeNumber(out, value) {
  const kind = [16, 256, 65536, Infinity].findIndex((limit) => value < limit);
  out.write(kind, 2);
  out.write(value, 4 << kind);
}

/** Gives the record of each filter, leaving out what a reader remembers. */
function filterRecorder() {
  const programs = [];
  let latest;
  return (filter, at) => {
    const isNew = !programs.some((program) => program.type === filter.type);
    if (isNew) programs.push({ type: filter.type });
    const index = programs.findIndex((program) => program.type === filter.type);
    const offset = filter.start - at;
    const registers =
      filter.type === "rgb" ? [filter.stride + 3, filter.red] : filter.channels ? [filter.channels] : [];
    const out = new BitWriter();
    let flags = offset >= 258 ? 0x40 : 0;
    if (index !== latest) {
      flags |= 0x80;
      writeNumber(out, latest === undefined ? 0 : index + 1);
    }
    writeNumber(out, offset >= 258 ? offset - 258 : offset);
    if (filter.length !== programs[index].length) {
      flags |= 0x20;
      writeNumber(out, filter.length);
    }
    if (registers.length) {
      flags |= 0x10;
      out.write(2 ** registers.length - 1, 7);
      for (const value of registers) writeNumber(out, value);
    }
    if (isNew) {
      const program = standInProgram(filter.type);
      writeNumber(out, program.length);
      out.writeBytes(program);
    }
    latest = index;
    programs[index].length = filter.length;
    const body = out.toBytes();
    return body.length < 7 ? [flags | (body.length - 1), ...body] : [flags | 6, body.length - 7, ...body];
  };
}

/** Compresses the files of one solid run as RAR 2.9 does. A file's first `ppmdBytes` go through `ppmd`. */
export function packer29({ dictionarySize, blockSize, reusesCodes, ppmd }) {
  const matcher = new Matcher();
  const recordOf = filterRecorder();
  let lengths;
  let isInBlock = false;
  let hasModel = false;
  let lastLength = 0;

  /** Each item adds itself to the block, all but the `low` bits of a distance, in which runs are sought here. */
  function writeMatches(out, items, isLast) {
    const block = new Block([299, 60, 17, 28]);
    const lows = items.flatMap((item) => item.low ?? []);
    let [index, repeats] = [0, 0];
    for (const { add, low } of items) {
      add(block);
      if (low === undefined) continue;
      const isRun =
        !reusesCodes && index && lows.slice(index - 1, index + 16).filter((one) => one === low).length === 17;
      if (repeats) repeats--;
      else {
        block.symbol(LOW_DISTANCE, isRun ? 16 : low);
        repeats = isRun ? 15 : 0;
      }
      index++;
    }
    block.symbol(MAIN, 256);
    if (isLast) block.bits(reusesCodes ? 0 : 1, 2);
    else block.bits(1, 1);
    if (!isInBlock) {
      const previous = lengths?.flat();
      lengths = block.lengths(reusesCodes);
      out.align();
      out.write(previous ? 1 : 0, 2);
      writeLengths(out, lengths.flat(), previous);
    }
    block.write(out, lengths);
    isInBlock = isLast && reusesCodes;
  }

  function matchItem({ length, distance }) {
    const age = matcher.recent.indexOf(distance);
    const isSame = age === 0 && length === lastLength;
    matcher.use(distance, age);
    lastLength = length;
    if (isSame) return { add: (block) => block.symbol(MAIN, 258) };
    if (age < 0 && length === 2) return { add: (block) => addSlot(block, MAIN, 263, pairSlot(distance - 1)) };
    const { slot, extra, bits } = oldDistanceSlot(distance - 1);
    const add = (block) => {
      if (age >= 0) {
        block.symbol(MAIN, 259 + age);
        return addSlot(block, LENGTH, 0, lengthSlot(length - 2));
      }
      addSlot(block, MAIN, 271, lengthSlot(length - 3 - oldBonus(distance)));
      addSlot(block, DISTANCE, 0, bits < 4 ? { slot, extra, bits } : { slot, extra: extra >> 4, bits: bits - 4 });
    };
    return { add, low: age < 0 && bits >= 4 ? extra & 15 : undefined };
  }

  function ppmdSymbols({ at, length = 1, distance }, data) {
    if (distance === 1 && length >= 4) return [PPMD_ESCAPE, 5, length - 4];
    const far = distance - 2;
    if (length >= 32) return [PPMD_ESCAPE, 4, far >> 16, (far >> 8) & 255, far & 255, length - 32];
    return [...data.subarray(at, at + length)].flatMap((one) => (one === PPMD_ESCAPE ? [one, 1] : [one]));
  }

  function writePpmd(out, symbols, isLast) {
    out.align();
    out.writeBytes(hasModel ? [0x80] : [0xe0 | (PPMD_ORDER - 1), 0, PPMD_ESCAPE]);
    out.writeBytes(ppmd([...symbols, PPMD_ESCAPE, isLast ? 2 : 0], hasModel ? 0 : PPMD_ORDER));
    hasModel = true;
  }

  return ({ data, filters = [], ppmdBytes = 0 }) => {
    const out = new BitWriter();
    const filtered = applyFilters(data, filters, false);
    const waiting = [...filters];
    let symbols = ppmdBytes ? [] : undefined;
    let items = [];
    const rules = { reach: dictionarySize - 1, longest: 257, shortest: (far) => (far > 256 ? 3 + oldBonus(far) : 2) };
    for (const token of matcher.parse(filtered, rules)) {
      if (symbols && token.at >= ppmdBytes) {
        writePpmd(out, symbols, false);
        symbols = undefined;
      }
      if (items.length >= blockSize) writeMatches(out, items.splice(0), false);
      while (waiting[0]?.start < token.at + 300) {
        const record = recordOf(waiting.shift(), token.at);
        symbols?.push(PPMD_ESCAPE, 3, ...record);
        if (symbols) continue;
        items.push({ add: (block) => block.symbol(MAIN, 257) });
        items = items.concat(record.map((byte) => ({ add: (block) => block.bits(byte, 8) })));
      }
      if (symbols) symbols.push(...ppmdSymbols(token, filtered));
      else items.push(token.length ? matchItem(token) : { add: (block) => block.symbol(MAIN, token.byte) });
    }
    if (symbols) writePpmd(out, symbols, true);
    else writeMatches(out, items, true);
    return out.toBytes();
  };
}
