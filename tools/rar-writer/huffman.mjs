// Bits, and Huffman codes as RAR 2.0 and later write them.

export class BitWriter {
  #bytes = [];
  length = 0;

  write(value, count) {
    for (let bit = count - 1; bit >= 0; bit--, this.length++) {
      if (!(this.length & 7)) this.#bytes.push(0);
      this.#bytes[this.length >> 3] |= ((value >>> bit) & 1) << (7 - (this.length & 7));
    }
  }

  align() {
    this.write(0, -this.length & 7);
  }

  writeBytes(bytes) {
    for (const byte of bytes) this.write(byte, 8);
  }

  toBytes() {
    return Buffer.from(this.#bytes);
  }
}

/** Code lengths of at most 15 bits. A code with any symbol is made full, as RAR's are. */
function lengthsFor(counts) {
  const lengths = counts.map(() => 0);
  let nodes = counts.flatMap((count, symbol) => (count ? [{ count, symbols: [symbol] }] : []));
  if (nodes.length === 1) nodes.push({ count: 0, symbols: [nodes[0].symbols[0] ? 0 : 1] });
  while (nodes.length > 1) {
    const [a, b, ...rest] = nodes.sort((x, y) => x.count - y.count);
    nodes = [...rest, { count: a.count + b.count, symbols: [...a.symbols, ...b.symbols] }];
    for (const symbol of nodes.at(-1).symbols) lengths[symbol]++;
  }
  return Math.max(...lengths) > 15 ? lengthsFor(counts.map((count) => Math.ceil(count / 2))) : lengths;
}

/** A function that writes a symbol in the canonical code with these lengths. */
export function coderFor(lengths, out) {
  const codes = [];
  for (let length = 1, code = 0; length < 16; length++, code *= 2) {
    for (const [symbol, own] of lengths.entries()) if (own === length) codes[symbol] = code++;
  }
  return (symbol) => out.write(codes[symbol], lengths[symbol]);
}

/** Symbols and plain bits, held until the codes that suit them are known. */
export class Block {
  #items = [];
  #counts;

  constructor(alphabets) {
    this.#counts = alphabets.map((size) => new Array(size).fill(0));
  }

  get size() {
    return this.#items.length / 2;
  }

  symbol(alphabet, symbol) {
    this.#counts[alphabet][symbol]++;
    this.#items.push(alphabet, symbol);
  }

  bits(value, count) {
    if (count) this.#items.push(-count, value);
  }

  /** Moves the last symbol to a block of its own. It still counts towards the codes. */
  takeLast() {
    const last = new Block([]);
    last.#items = this.#items.splice(-2);
    return last;
  }

  /** The code lengths of each alphabet. With `coversAll`, they can code any later block too. */
  lengths(coversAll = false) {
    return this.#counts.map((counts) => lengthsFor(coversAll ? counts.map((count) => count + 1) : counts));
  }

  write(out, lengths) {
    const coders = lengths.map((own) => coderFor(own, out));
    for (let i = 0; i < this.#items.length; i += 2) {
      const kind = this.#items[i];
      if (kind < 0) out.write(this.#items[i + 1], -kind);
      else coders[kind](this.#items[i + 1]);
    }
  }
}

// The symbols for runs of code lengths, the longest first: [symbol, shortest run, bits of its count].
const RUNS = {
  repeats: [
    [17, 11, 7],
    [16, 3, 3],
  ],
  zeros: [
    [19, 11, 7],
    [18, 3, 3],
  ],
};
const RUNS_OF_2_0 = {
  repeats: [[16, 3, 2]],
  zeros: [
    [18, 11, 7],
    [17, 3, 3],
  ],
};

/** Writes code lengths, each as a change from its `previous` one. */
export function writeLengths(out, lengths, previous = [], isVersion20 = false) {
  const runs = isVersion20 ? RUNS_OF_2_0 : RUNS;
  const block = new Block([isVersion20 ? 19 : 20]);
  for (let at = 0; at < lengths.length; ) {
    let run = 1;
    while (lengths[at + run] === lengths[at]) run++;
    const kinds = !lengths[at] ? runs.zeros : lengths[at] === lengths[at - 1] ? runs.repeats : [];
    const [symbol, shortest, bits] = kinds.find((kind) => run >= kind[1]) ?? [];
    if (symbol) {
      const taken = Math.min(run, shortest + 2 ** bits - 1);
      block.symbol(0, symbol);
      block.bits(taken - shortest, bits);
      at += taken;
    } else block.symbol(0, (lengths[at] - (previous[at++] ?? 0)) & 15);
  }
  const [own] = block.lengths();
  for (let at = 0; at < own.length; at++) {
    let zeros = 0;
    while (!isVersion20 && zeros < 17 && own[at + zeros] === 0) zeros++;
    if (zeros > 2) {
      out.write(0xf0 | (zeros - 2), 8);
      at += zeros - 1;
    } else if (own[at] === 15 && !isVersion20) out.write(0xf0, 8);
    else out.write(own[at], 4);
  }
  block.write(out, [own]);
}
