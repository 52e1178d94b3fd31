import { applyFilters } from "./filters.mjs";
import { BitWriter, Block, writeLengths } from "./huffman.mjs";
import { addSlot, distanceSlot, lengthSlot, Matcher } from "./matcher.mjs";

const [MAIN, DISTANCE, LOW_DISTANCE, LENGTH] = [0, 1, 2, 3];
const FILTER_TYPES = ["delta", "e8", "e8e9", "arm"];

const bonus = (distance) => (distance > 0x100) + (distance > 0x2000) + (distance > 0x40000);

function addFilter(block, filter, at) {
  block.symbol(MAIN, 256);
  for (const value of [filter.start - at, filter.length]) {
    const bytes = Math.max(1, Math.ceil(Math.log2(value + 1) / 8));
    block.bits(bytes - 1, 2);
    for (let i = 0; i < bytes; i++) block.bits((value >> (8 * i)) & 255, 8);
  }
  block.bits(FILTER_TYPES.indexOf(filter.type), 3);
  if (filter.type === "delta") block.bits(filter.channels - 1, 5);
}

/** Compresses the files of one solid run as RAR 5 or, with `hasFarSlots`, RAR 7 does. */
export function packer50({ dictionarySize, blockSize, reusesCodes }, hasFarSlots) {
  const matcher = new Matcher();
  const newBlock = () => new Block([306, hasFarSlots ? 80 : 64, 16, 44]);
  let lengths;
  let lastLength = 0;

  function finish(block, isLast) {
    const out = new BitWriter();
    const hasCodes = !lengths || !reusesCodes;
    if (hasCodes) {
      lengths = block.lengths(reusesCodes);
      writeLengths(out, lengths.flat());
    }
    block.write(out, lengths);
    const body = out.toBytes();
    const size = [0, 8, 16].filter((shift) => body.length >> shift).map((shift) => (body.length >> shift) & 255);
    const flags = ((out.length - 1) & 7) | ((size.length - 1) << 3) | (isLast << 6) | (hasCodes << 7);
    return Buffer.concat([
      Buffer.of(
        flags,
        size.reduce((sum, byte) => sum ^ byte, flags ^ 0x5a),
        ...size,
      ),
      body,
    ]);
  }

  function addMatch(block, { length, distance }) {
    const age = matcher.recent.indexOf(distance);
    if (age === 0 && length === lastLength) block.symbol(MAIN, 257);
    else if (age >= 0) {
      block.symbol(MAIN, 258 + age);
      addSlot(block, LENGTH, 0, lengthSlot(length - 2));
    } else {
      addSlot(block, MAIN, 262, lengthSlot(length - 2 - bonus(distance)));
      const { slot, extra, bits } = distanceSlot(distance - 1);
      addSlot(block, DISTANCE, 0, bits < 4 ? { slot, extra, bits } : { slot, extra: extra >> 4, bits: bits - 4 });
      if (bits >= 4) block.symbol(LOW_DISTANCE, extra & 15);
    }
    matcher.use(distance, age);
    lastLength = length;
  }

  return ({ data, filters = [] }) => {
    const blocks = [];
    const waiting = [...filters];
    let block = newBlock();
    const rules = { reach: dictionarySize, longest: 4097, shortest: (distance) => 2 + bonus(distance) };
    for (const token of matcher.parse(applyFilters(data, filters, true), rules)) {
      if (block.size >= blockSize) {
        blocks.push(finish(block, false));
        block = newBlock();
      }
      while (waiting[0]?.start < token.at + (token.length ?? 1)) addFilter(block, waiting.shift(), token.at);
      if (token.length) addMatch(block, token);
      else block.symbol(MAIN, token.byte);
    }
    return Buffer.concat([...blocks, finish(block, true)]);
  };
}
