import { audioPredictor } from "./filters.mjs";
import { BitWriter, Block, writeLengths } from "./huffman.mjs";
import { addSlot, lengthSlot, Matcher, oldBonus, oldDistanceSlot, pairSlot } from "./matcher.mjs";

const [MAIN, DISTANCE, LENGTH] = [0, 1, 2];

/** Compresses the files of one solid run as RAR 2.0 does. A file with `channels` is coded as audio. */
export function packer20({ dictionarySize, blockSize }) {
  const matcher = new Matcher();
  const predictors = [0, 1, 2, 3].map(() => audioPredictor(5, 32));
  let previous = [];
  let [channel, neighbour, lastLength] = [0, 0, 0];
  let pendingEnd;

  /** A block's end is written only when another follows, which may be in the next file. */
  function writeBlock(out, block, channels) {
    pendingEnd?.(out);
    block.symbol(channels ? channel : MAIN, channels ? 256 : 269);
    const lengths = block.lengths();
    const end = block.takeLast();
    // Readers disagree on what is kept when the alphabets change.
    if (previous.length !== lengths.flat().length) previous = [];
    out.write((channels ? 2 : 0) | (previous.length ? 1 : 0), 2);
    if (channels) out.write(channels - 1, 2);
    writeLengths(out, lengths.flat(), previous, true);
    previous = lengths.flat();
    block.write(out, lengths);
    pendingEnd = (later) => end.write(later, lengths);
  }

  function addMatch(block, { length, distance }) {
    const age = matcher.recent.indexOf(distance);
    if (age === 0 && length === lastLength) block.symbol(MAIN, 256);
    else if (age >= 0) {
      block.symbol(MAIN, 257 + age);
      addSlot(block, LENGTH, 0, lengthSlot(length - 2 - (distance > 256) - oldBonus(distance)));
    } else if (length === 2) addSlot(block, MAIN, 261, pairSlot(distance - 1));
    else {
      addSlot(block, MAIN, 270, lengthSlot(length - 3 - oldBonus(distance)));
      addSlot(block, DISTANCE, 0, oldDistanceSlot(distance - 1));
    }
    matcher.use(distance);
    lastLength = length;
  }

  function addSample(block, sample, channels) {
    block.symbol(channel, predictors[channel].residual(sample, neighbour));
    neighbour = predictors[channel].change;
    channel = (channel + 1) % channels;
  }

  return ({ data, channels = 0 }) => {
    const out = new BitWriter();
    const newBlock = () => new Block(channels ? new Array(channels).fill(257) : [298, 48, 28]);
    const reach = channels ? 0 : Math.min(dictionarySize, 1 << 20) - 1;
    let block = newBlock();
    if (channels && channel >= channels) channel = 0;
    for (const token of matcher.parse(data, {
      reach,
      longest: 257,
      shortest: (far) => (far > 256 ? 3 + oldBonus(far) : 2),
    })) {
      if (block.size >= blockSize) {
        writeBlock(out, block, channels);
        block = newBlock();
      }
      if (channels) addSample(block, token.byte, channels);
      else if (token.length) addMatch(block, token);
      else block.symbol(MAIN, token.byte);
    }
    writeBlock(out, block, channels);
    return out.toBytes();
  };
}
