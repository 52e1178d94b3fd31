const SIZE = 8 * 2 ** 20;
const [COUNT, OUTCOMES, LENGTH] = [0, 1, 2];
const START = 16;

/** Memory in which a worker posts each case before running it, so that the case outlives a hang or a crash. */
export class Board {
  #numbers;
  #bytes;

  constructor(memory = new SharedArrayBuffer(SIZE)) {
    this.memory = memory;
    this.#numbers = new Int32Array(memory);
    this.#bytes = Buffer.from(memory, START);
  }

  /** The number of cases begun. */
  get count() {
    return Atomics.load(this.#numbers, COUNT);
  }

  /** The number of different ways in which they have ended. */
  get outcomes() {
    return Atomics.load(this.#numbers, OUTCOMES);
  }

  post({ inputs, ...rest }, outcomes = 0) {
    let at = this.#bytes.write(JSON.stringify({ ...rest, lengths: inputs.map(({ length }) => length) }));
    this.#numbers[LENGTH] = at;
    this.#numbers[OUTCOMES] = outcomes;
    for (const input of inputs) at += input.copy(this.#bytes, at);
    Atomics.add(this.#numbers, COUNT, 1);
  }

  /** The latest case as it is saved, with its inputs in base64. */
  read() {
    let at = this.#numbers[LENGTH];
    const { lengths, ...rest } = JSON.parse(this.#bytes.toString("utf8", 0, at));
    const inputs = lengths.map((length) => {
      at += length;
      return this.#bytes.toString("base64", at - length, at);
    });
    return { ...rest, inputs };
  }
}
