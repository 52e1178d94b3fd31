// RAR 1.5's algorithm, with literals, runs of literals, long matches and the plain kind of near match.
import { BitWriter, coderFor } from "./huffman.mjs";
import { Matcher } from "./matcher.mjs";

/** Fixed codes, as the number of symbols of each length. */
const PLACE_CODES = [
  { 4: 8, 5: 8, 6: 8, 7: 9, 12: 224 },
  { 5: 4, 6: 40, 7: 16, 8: 16, 9: 4, 11: 47, 12: 130 },
  { 5: 2, 6: 5, 7: 46, 8: 64, 9: 116, 10: 24 },
  { 6: 2, 7: 14, 8: 202, 9: 33, 10: 6 },
  { 8: 255, 9: 2 },
];
const LENGTH_CODES = [
  { 2: 2, 3: 1, 4: 2, 5: 2, 6: 4, 7: 5, 8: 4, 9: 4, 10: 8, 12: 224 },
  { 3: 5, 4: 2, 5: 2, 6: 4, 7: 5, 8: 4, 9: 4, 10: 8, 11: 2, 12: 220 },
];
/** For near matches of 2 to 10 bytes, while they are short on average and while they are not. */
const NEAR_WORDS = [
  "0 101 1101 1110 11110 111110 1111110 11111110 11111111",
  "00 010 011 101 1101 1110 11110 111110 111111",
];

function ranking(step, maxScore) {
  const places = Array.from({ length: 256 }, (_, place) => ({ byte: (place * step) & 255, score: 0 }));
  let free = [];
  const rescore = () => {
    for (const [place, entry] of places.entries()) entry.score = 7 - (place >> 5);
    free = [224, 192, 160, 128, 96, 64, 32, 0];
  };
  const placeOf = (byte) => {
    const place = places.findIndex((entry) => entry.byte === byte);
    if (places[place].score >= maxScore) rescore();
    const target = free[places[place].score] ?? 0;
    free[places[place].score++] = (target + 1) & 255;
    [places[place], places[target]] = [places[target], places[place]];
    return place;
  };
  return { placeOf, rescore };
}

const averaged = (average, value, decay) => average + value - ((average + value) >> decay);

export function packer15() {
  const matcher = new Matcher();
  const [literals, flagBytes, highDistances] = [ranking(1, 0xa1), ranking(-1, 255), ranking(1, 255)];
  const nearDistances = Array.from({ length: 256 }, (_, i) => i + 1);
  highDistances.rescore();
  const average = { literal: 0x3500, distance: 0, near: 0, long: 0, shortest: 0 };
  const weight = { literal: 0x80, long: 0x80 };
  let [literalsInRow, bonusDistance] = [0, 0x2001];

  return ({ data }) => {
    // A byte of flags comes before the symbols that it describes, so all writing is put off.
    const steps = [];
    const out = new BitWriter();
    const [placeCoders, lengthCoders] = [PLACE_CODES, LENGTH_CODES].map((codes) =>
      codes.map((code) =>
        coderFor(
          Object.entries(code).flatMap(([bits, count]) => new Array(count).fill(+bits)),
          out,
        ),
      ),
    );
    const bits = (value, count) => steps.push(() => out.write(value, count));
    const coded = (coder, symbol) => steps.push(() => coder(symbol));
    const literalCoder = () =>
      placeCoders[[0xe00, 0x3600, 0x5e00, 0x7600].filter((at) => average.literal >= at).length];
    let flags = { left: 0 };
    let isInRun = false;

    const flag = (bit) => {
      if (!flags.left) {
        const fresh = { left: 8, byte: 0 };
        steps.push(() => placeCoders[2](flagBytes.placeOf(fresh.byte)));
        flags = fresh;
      }
      flags.byte |= bit << --flags.left;
    };
    const announce = (kind, other) => {
      if (!isInRun && (kind === "long") !== weight.long > weight.literal) flag(0);
      if (!isInRun) flag(1);
      weight[kind] += 16;
      if (weight[kind] > 255) Object.assign(weight, { [kind]: 0x90, [other]: weight[other] >> 1 });
    };

    const addLiteral = (byte) => {
      announce("literal", "long");
      const place = literals.placeOf(byte);
      coded(literalCoder(), place + isInRun);
      isInRun ||= literalsInRow++ >= 16 && !flags.left;
      average.literal = averaged(average.literal, place, 8);
    };
    const addNear = ({ length, distance }) => {
      flag(0);
      flag(0);
      const word = NEAR_WORDS[+(average.near >= 37)].split(" ")[length - 2];
      bits(Number.parseInt(word, 2), word.length);
      average.near = averaged(average.near, length - 2, 4);
      const place = nearDistances.indexOf(distance);
      coded(placeCoders[2], place);
      if (place) nearDistances.splice(place - 1, 2, distance, nearDistances[place - 1]);
    };
    const addLong = ({ length, distance }) => {
      announce("long", "literal");
      const value = length - 3 - (distance >= bonusDistance) - (distance <= 256 ? 8 : 0);
      const favoursShort = average.shortest > 0xb0 || (average.literal >= 0x2a00 && average.long < 64);
      if (average.long >= 64) coded(lengthCoders[+(average.long >= 122)], value);
      else bits(value < 8 ? 1 : value, value < 8 ? value + 1 : 16);
      average.long = averaged(average.long, value, 5);
      const place = highDistances.placeOf(distance >> 7);
      coded(placeCoders[(average.distance >= 0x700) + (average.distance >= 0x2900)], place);
      average.distance = averaged(average.distance, place, 8);
      bits(distance & 127, 7);
      if (!value && distance <= bonusDistance) average.shortest = averaged(average.shortest, 1, 8);
      else if (value !== 1 && value !== 4 && average.shortest) average.shortest--;
      bonusDistance = favoursShort ? 0x7f00 : 0x2001;
    };

    for (const token of matcher.parse(data, { reach: 0x7fff, longest: 255, shortest: (far) => (far > 256 ? 4 : 2) })) {
      if (!token.length) {
        addLiteral(token.byte);
        continue;
      }
      if (isInRun) {
        coded(literalCoder(), 0);
        bits(1, 1);
      }
      [isInRun, literalsInRow] = [false, 0];
      if (token.distance <= 256 && token.length <= 10) addNear(token);
      else addLong(token);
    }
    for (const step of steps) step();
    return out.toBytes();
  };
}
