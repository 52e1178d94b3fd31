// The forward filters. A filter is `{ type, start, length }`, with `channels`, or `stride` and `red` for "rgb".
import { crc32 } from "./checksums.mjs";

const signed = (byte) => (byte << 24) >> 24;

/** One channel's adaptive prediction: three inputs in RAR 2.9's filter, five in RAR 2.0. */
export function audioPredictor(inputCount, firstTuning) {
  const weights = new Array(inputCount).fill(0);
  let errors = new Array(2 * inputCount + 1).fill(0);
  let inputs = [0, 0, 0, 0];
  let [last, count] = [0, 0];
  const predictor = {
    change: 0,
    residual(sample, neighbour) {
      inputs = [predictor.change, predictor.change - inputs[0], inputs[1], inputs[2], neighbour];
      const estimate = weights.reduce((sum, weight, i) => sum + weight * inputs[i], 8 * last) >> 3;
      const residual = (estimate - sample) & 255;
      const changes = [0, ...inputs.flatMap((input) => [-input, input])];
      errors = errors.map((sum, i) => sum + Math.abs(8 * signed(residual) + changes[i]));
      predictor.change = signed(sample - last);
      last = sample;
      if (++count % 32 === firstTuning % 32) {
        const best = errors.indexOf(Math.min(...errors)) - 1;
        if (best >= 0) weights[best >> 1] = Math.max(-17, Math.min(16, weights[best >> 1] + (best & 1 ? 1 : -1)));
        errors.fill(0);
      }
      return residual;
    },
  };
  return predictor;
}

function x86(data, { type, start }, wraps) {
  for (let at = 0; at + 5 <= data.length; at++) {
    if (data[at] !== 0xe8 && (data[at] !== 0xe9 || type === "e8")) continue;
    const here = wraps ? (start + at + 1) % 2 ** 24 : start + at + 1;
    const target = data.readInt32LE(at + 1);
    if (target >= -here && target < 2 ** 24) {
      data.writeInt32LE(target + here < 2 ** 24 ? target + here : target - 2 ** 24, at + 1);
    }
    at += 4;
  }
}

function arm(data, { start }) {
  for (let at = 0; at + 4 <= data.length; at += 4) {
    if (data[at + 3] === 0xeb) data.writeUIntLE((data.readUIntLE(at, 3) + ((start + at) >> 2)) & 0xffffff, at, 3);
  }
}

function itanium(data, { start }) {
  const branchSlots = { 16: [2], 18: [1, 2], 22: [0, 1, 2], 24: [2], 28: [2] };
  for (let at = 0; at + 21 < data.length; at += 16) {
    let bundle = data.readBigUInt64LE(at) | (data.readBigUInt64LE(at + 8) << 64n);
    for (const slot of branchSlots[data[at] & 30] ?? []) {
      const shift = BigInt(5 + 41 * slot + 13);
      if (((bundle >> (shift + 24n)) & 15n) !== 5n) continue;
      const target = (bundle >> shift) & 0xfffffn;
      bundle ^= (target ^ ((target + BigInt((start + at) >> 4)) & 0xfffffn)) << shift;
    }
    data.writeBigUInt64LE(BigInt.asUintN(64, bundle), at);
    data.writeBigUInt64LE(bundle >> 64n, at + 8);
  }
}

/** Rewrites `data` one channel after another. `begin(source)` gives the function from a position to its residual. */
function byChannel(data, channels, begin) {
  const source = Buffer.from(data);
  for (let channel = 0, to = 0; channel < channels; channel++) {
    const residual = begin(source);
    for (let at = channel; at < data.length; at += channels) data[to++] = residual(at);
  }
}

function delta(data, { channels }) {
  byChannel(data, channels, (source) => (at) => (source[at - channels] ?? 0) - source[at]);
}

function audio(data, { channels }) {
  byChannel(data, channels, (source) => {
    const predictor = audioPredictor(3, 1);
    return (at) => predictor.residual(source[at], 0);
  });
}

function rgb(data, { stride, red }) {
  for (let at = red; at + 2 < data.length; at += 3) {
    data[at] -= data[at + 1];
    data[at + 2] -= data[at + 1];
  }
  byChannel(data, 3, (source) => (at) => {
    if (at < stride + 3) return (source[at - 3] ?? 0) - source[at];
    const neighbours = [source[at - 3], source[at - stride], source[at - stride - 3]];
    const gaps = neighbours.map((one) => Math.abs(neighbours[0] + neighbours[1] - neighbours[2] - one));
    return neighbours[gaps.indexOf(Math.min(...gaps))] - source[at];
  });
}

const TRANSFORMS = { e8: x86, e8e9: x86, arm, itanium, delta, audio, rgb, custom() {} };

/** Filters over one range are undone in their order, so they are applied in reverse. */
export function applyFilters(data, filters, isRar5) {
  const copy = Buffer.from(data);
  for (const filter of [...filters].reverse()) {
    TRANSFORMS[filter.type](copy.subarray(filter.start, filter.start + filter.length), filter, isRar5);
  }
  return copy;
}

const PROGRAMS = {
  e8: [53, 0xad576887],
  e8e9: [57, 0x3cd7e57e],
  itanium: [120, 0x3769893f],
  delta: [29, 0x0e06077d],
  rgb: [149, 0x1c2c5dc8],
  audio: [216, 0xbc85e701],
  custom: [40, 0x12345678],
};

/**
 * RAR 2.9's filter programs belong to its maker. Readers know them only by length and CRC, so this makes up bytes
 * that have both, and the zero XOR of any program.
 */
export function standInProgram(type) {
  const [length, crc] = PROGRAMS[type];
  let before = ~crc;
  for (let bit = 0; bit < 32; bit++) before = before < 0 ? ((before ^ 0xedb88320) << 1) | 1 : before << 1;
  const program = Buffer.alloc(length);
  for (let attempt = 0; ; attempt++) {
    program.writeUInt16LE(attempt, 2);
    program.writeInt32LE(before ^ ~crc32(program.subarray(0, -4)), length - 4);
    if (!program.reduce((parity, byte) => parity ^ byte)) return program;
  }
}
