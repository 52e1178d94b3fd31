// Changes to a run of bytes. None writes to its input.

const EDGES = [0, 3, 4, 5, 6, 7, 8, 9, 12, 15, 16, 20, 24, 28, 31, 32, 33, 40, 53, 56, 63, 64].flatMap((bits) =>
  [-2n, -1n, 0n, 1n].map((offset) => BigInt.asUintN(64, (1n << BigInt(bits)) + offset)),
);

function replaced(bytes, at, length, insert) {
  return Buffer.concat([bytes.subarray(0, at), Buffer.from(insert), bytes.subarray(at + length)]);
}

function overwritten(bytes, at, insert) {
  const copy = Buffer.from(bytes);
  copy.set(insert.slice(0, bytes.length - at), at);
  return copy;
}

export function littleEndian(value, width) {
  return Array.from({ length: width }, (_, index) => Number((BigInt(value) >> BigInt(8 * index)) & 255n));
}

/** Seven bits to a byte, as in xz and RAR 5. */
export function varint(number) {
  const value = BigInt(number);
  return value < 128n ? [Number(value)] : [Number(value & 127n) | 128, ...varint(value >> 7n)];
}

/** In 7z, the first byte's leading ones count the bytes that follow. */
function sevenZipNumber(value) {
  let more = 0;
  while (more < 8 && value >> BigInt(7 * more + 7)) more++;
  return [((0xff00 >> more) & 255) | Number(value >> BigInt(8 * more)), ...littleEndian(value, more)];
}

function interesting(bytes, random) {
  if (random.oneIn(4)) return BigInt(random.oneIn(2) ? random.below(bytes.length + 2) : random.size(24));
  return random.pick(EDGES);
}

function spanOf(bytes, random) {
  const start = random.below(bytes.length);
  return bytes.subarray(start, start + random.size(10));
}

function flipBit(bytes, at, random) {
  return overwritten(bytes, at, [bytes[at] ^ (1 << random.below(8))]);
}

function setByte(bytes, at, random) {
  return overwritten(bytes, at, [random.below(random.pick([4, 32, 256, 256]))]);
}

function nudge(bytes, at, random) {
  return overwritten(bytes, at, [bytes[at] + random.size(4) * random.pick([1, -1])]);
}

function setInteger(bytes, at, random) {
  const field = littleEndian(interesting(bytes, random), random.pick([1, 2, 2, 4, 4, 8]));
  return overwritten(bytes, at, random.oneIn(5) ? field.reverse() : field);
}

function setVarint(bytes, at, random) {
  const field = random.pick([varint, sevenZipNumber])(interesting(bytes, random));
  return replaced(bytes, at, random.pick([1, 1, 2, field.length]), field);
}

/** Rewrites the next number that is spelt out, as those of tar, cpio and ar are. */
function setDigits(bytes, at, random) {
  const found = /[0-9A-F]{1,12}/.exec(bytes.toString("latin1", at, at + 64));
  if (!found) return setByte(bytes, at, random);
  const width = found[0].length;
  const digits = interesting(bytes, random).toString(random.pick([8, 10, 16]));
  const text = random.oneIn(3) ? digits : digits.padStart(width, "0").slice(-width);
  const field = Buffer.from(random.oneIn(8) ? random.pick("-+. \xff\x80") + text.slice(1) : text, "latin1");
  return replaced(bytes, at + found.index, random.oneIn(2) ? width : field.length, field);
}

function fill(bytes, at, random) {
  return overwritten(bytes, at, Buffer.alloc(random.size(8), random.pick([0, 0, 255, 128, bytes[at]])));
}

function scramble(bytes, at, random) {
  const noise = Array.from({ length: random.size(10) }, () => random.below(256));
  return random.oneIn(2) ? overwritten(bytes, at, noise) : replaced(bytes, at, 0, noise);
}

function dropSpan(bytes, at, random) {
  return replaced(bytes, at, random.size(9), []);
}

function repeatSpan(bytes, at, random) {
  const span = bytes.subarray(at, at + random.size(8));
  return replaced(bytes, at, 0, Buffer.alloc(span.length * random.size(5), span));
}

function copySpan(bytes, at, random) {
  return overwritten(bytes, at, spanOf(bytes, random));
}

function splice(bytes, at, random, donor) {
  if (random.oneIn(2)) return overwritten(bytes, at, donor.subarray(at, at + random.size(10)));
  return replaced(bytes, at, random.size(6) - 1, spanOf(donor, random));
}

function cut(bytes, at) {
  return bytes.subarray(0, at);
}

const SMALL = [flipBit, flipBit, flipBit, setByte, setByte, nudge, nudge, setInteger, setInteger];
const ALL = [...SMALL, ...SMALL, setVarint, setVarint, fill, scramble, dropSpan, repeatSpan, copySpan, splice, cut];
const FOR_TEXT = [...ALL, ...Array(12).fill(setDigits)];

/** Headers and code tables come first and indexes last, so both ends get more than their share. */
function placeIn(bytes, random) {
  let at = random.below(bytes.length);
  if (random.oneIn(3)) at = (random.size(8) - 1) % bytes.length;
  else if (random.oneIn(6)) at = bytes.length - 1 - ((random.size(7) - 1) % bytes.length);
  // Most of a tar is padding.
  else for (let tries = 0; tries < 3 && !bytes[at] && !bytes[at - 1]; tries++) at = random.below(bytes.length);
  return at;
}

/** `bytes` with one change. A splice takes from `donor`. */
export function mutate(bytes, random, donor, hasDigits) {
  if (!bytes.length) return spanOf(donor, random);
  return random.pick(hasDigits ? FOR_TEXT : ALL)(bytes, placeIn(bytes, random), random, donor);
}
