// Kinds of data on which an encoder's rules of thumb can go wrong. Each takes a length in bytes, a multiple of 8.
import { noise, sample, seeded } from "#testing";

const bytesOf = (array) => new Uint8Array(array.buffer);

function numbers(Type, valueAt) {
  return (length) => {
    const below = seeded(1);
    return bytesOf(Type.from({ length: length / Type.BYTES_PER_ELEMENT }, (_, at) => valueAt(at, below)));
  };
}

/** Joins what `piece` gives until there is enough. */
function pieces(piece) {
  return (length) => {
    const below = seeded(1);
    const bytes = Buffer.alloc(length);
    for (let at = 0, index = 0; at < length; index++) at += Buffer.from(piece(index, below)).copy(bytes, at);
    return bytes;
  };
}

function walk(Type, length) {
  let cents = 10_000;
  return numbers(Type, (_, below) => {
    cents += below(21) - 10;
    return cents / 100;
  })(length);
}

const tone = (at) => 6000 * Math.sin(at / 17) + 2500 * Math.sin(at / 5.3);

export const KINDS = {
  zeros: (length) => new Uint8Array(length),
  noise,
  repeats: sample,
  "a short pattern": numbers(Uint8Array, (at) => at % 7),
  "a long pattern": numbers(Uint8Array, (at) => (at % 1000) % 251),
  "32-bit floats of a wave": numbers(Float32Array, (at) => Math.sin(at / 100)),
  "32-bit floats at random": numbers(Float32Array, (_, below) => below(2 ** 24) / 2 ** 24),
  "32-bit floats of a ramp": numbers(Float32Array, (at) => at * 0.1),
  "32-bit floats of a noisy level": numbers(Float32Array, (at, below) => 100 + Math.sin(at / 300) + below(1000) / 1e4),
  "64-bit floats of a wave": numbers(Float64Array, (at) => Math.sin(at / 100) * 1000),
  "64-bit floats of a ramp": numbers(Float64Array, (at) => at * 0.001),
  "64-bit floats of prices": numbers(Float64Array, (_, below) => below(100_000) / 100),
  "64-bit floats of whole numbers": numbers(Float64Array, (at) => at),
  "64-bit floats at random": numbers(Float64Array, (_, below) => (below(2 ** 26) * 2 ** 26 + below(2 ** 26)) / 2 ** 52),
  "64-bit floats of a walk": (length) => walk(Float64Array, length),
  "32-bit floats of a walk": (length) => walk(Float32Array, length),
  "64-bit floats of a rounded wave": numbers(Float64Array, (at) => Math.round(Math.sin(at / 50) * 1e5) / 1000),
  "32-bit floats of a rounded wave": numbers(Float32Array, (at) => Math.round(Math.sin(at / 50) * 1e4) / 100),
  "64-bit floats that were 32-bit": numbers(Float64Array, (at) => Math.fround(Math.sin(at / 100))),
  "32-bit floats of whole numbers": numbers(Float32Array, (_, below) => below(5000)),
  "32-bit floats of prices": numbers(Float32Array, (_, below) => below(10_000) / 100),
  "a 32-bit counter": numbers(Uint32Array, (at) => at),
  "small 32-bit numbers": numbers(Uint32Array, (_, below) => below(1000)),
  "16-bit audio": numbers(Int16Array, (at, below) => tone(at) + below(200)),
  "16-bit audio, quiet": numbers(Int16Array, (at, below) => tone(at) / 100 + below(8)),
  "16-bit audio, stereo": numbers(Int16Array, (at, below) => tone(at >> 1) + below(2)),
  "a sparse binary": numbers(Uint8Array, (_, below) => (below(30) ? 0 : below(256))),
  "a very sparse binary": numbers(Uint8Array, (_, below) => (below(1000) ? 0 : below(256))),
  "a half-empty binary": numbers(Uint8Array, (_, below) => (below(3) ? 0 : below(256))),
  "short runs": pieces((_, below) => Buffer.alloc(1 + below(8), below(256))),
  "runs of few values": pieces((_, below) => Buffer.alloc(1 + below(40), below(4))),
  "RGB pixels": numbers(Uint8Array, (at, below) => ((at / 3) % 640) / (3 + (at % 3)) + at / 9000 + below(3)),
  DNA: numbers(Uint8Array, (_, below) => [65, 67, 71, 84][below(4)]),
  hex: (length) => Buffer.from(Buffer.from(noise(length / 2)).toString("hex")),
  CSV: pieces((at, below) => `${at},${(below(1e6) / 1e3).toFixed(3)},${["red", "green", "blue"][below(3)]}\n`),
  JSON: pieces((at, below) => `${JSON.stringify({ id: at, name: `user${below(5000)}`, isActive: !below(2) })},\n`),
};
