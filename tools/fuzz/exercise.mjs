// Runs one case through the public API, and judges what comes of it. A case is `{ inputs, call }`. A call has:
//   format, or codec   what the inputs are; with `detects`, Holdall is not told
//   context            for a codec, what a container would pass it; the codec is then called directly
//   chunkSize          the inputs come as pipes, in chunks of this size
//   names              the inputs are volumes that are found by these names, unless they come as pipes
//   indexOf            the input is an index, and this names its archive among the fixtures
//   raw                also read each entry's bytes as stored
//   via                "reader" or "archive"
//   skips, backwards   a mask of the entries to leave unread, and the order in which to read the rest
//   options, limits    added to the usual ones; `dictionary` goes into `codecOptions`
//   allowed, prefix    what checksums allow: the CRC-32 of each entry's content, or the length and CRC-32 of a stream's
//   again              run it twice, a stream the second time on one thread and in chunks of this size, and compare
import v8 from "node:v8";
import { fixture } from "./seeds.mjs";

const MIB = 2 ** 20;
const LIMITS = {
  maxEntries: 200,
  maxTotalSize: MIB,
  maxBufferedSize: MIB,
  maxPathLength: 4096,
  maxHeaderSize: 2 ** 16,
  maxDictionarySize: 16 * MIB,
  maxKeyRounds: 1024,
};
/** Several decoders may be at work at once, each within the limits. */
const MAX_GROWTH = 128 * MIB;
const STRAYS = [TypeError, RangeError, ReferenceError, SyntaxError, WebAssembly.RuntimeError];

/** A fault in Holdall. */
export class Finding extends Error {}

async function* piped(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

function sourceOf(inputs, { chunkSize, names }) {
  if (names && !chunkSize) {
    return { name: names[0], open: () => inputs[0], openSibling: (name) => inputs[names.indexOf(name)] };
  }
  const sources = inputs.map((bytes) => (chunkSize ? piped(bytes, chunkSize) : bytes));
  return sources.length === 1 ? sources[0] : sources;
}

function checkMetadata(entry) {
  if (typeof entry.path !== "string" || !(entry.rawPath instanceof Uint8Array))
    throw new Finding("An entry has no path");
  for (const name of ["size", "compressedSize", "mode"]) {
    const value = entry[name];
    if (value !== undefined && !(Number.isSafeInteger(value) && value >= 0)) {
      throw new Finding(`An entry's ${name} is ${value}`);
    }
  }
  for (const [name, value] of Object.entries({
    ...entry.details,
    mtime: entry.mtime,
    uid: entry.uid,
    gid: entry.gid,
  })) {
    if (Number.isNaN(value instanceof Date ? value.getTime() : value))
      throw new Finding(`An entry's ${name} is ${value}`);
  }
}

/** One reading of a case. */
class Trial {
  /** `{ length, crc, isWhole }` for each body or stream. */
  outputs = [];
  /** The messages of errors, and the codes of warnings. */
  notes = [];
  #library;
  #call;
  #options;

  constructor(library, call) {
    this.#library = library;
    this.#call = call;
    this.#options = {
      registry: library.registry,
      password: "secret",
      concurrency: 1,
      limits: { ...LIMITS, ...call.limits },
      codecOptions: call.dictionary && { dictionary: Uint8Array.from(call.dictionary) },
      onWarning: ({ code }) => this.notes.push(code),
      ...(call.detects ? {} : call.format ? { format: call.format } : { codec: call.codec }),
      ...call.options,
    };
  }

  #note(error) {
    if (error instanceof Finding) throw error;
    const fault = (what, cause) => new Finding(`${what}: ${cause}`, { cause });
    if (!(error instanceof this.#library.HoldallError)) throw fault("Not a HoldallError", error);
    for (let cause = error.cause; cause; cause = cause.cause) {
      if (STRAYS.some((kind) => cause instanceof kind)) throw fault("A stray error in disguise", cause);
    }
    // A stream may rightly ask for a preset dictionary, and an index for the options that it was built with.
    if (
      error.code === "INVALID_USE" &&
      !/codecOptions\.dictionary|\bindex\b.*options|options.*index's/.test(error.message)
    ) {
      throw fault("Bad input is blamed on the caller", error);
    }
    this.notes.push(error.path === undefined ? error.message : error.message.replace(`${error.path}: `, ""));
  }

  async #drain(chunks) {
    const output = { length: 0, crc: 0, isWhole: false };
    this.outputs.push(output);
    for await (const chunk of chunks) {
      output.length += chunk.length;
      output.crc = this.#library.crc32(chunk, output.crc);
      // Some calls have no limit on their output.
      if (output.length > this.#options.limits.maxBufferedSize) return output;
    }
    output.isWhole = true;
    return output;
  }

  async #readEntry(entry, index) {
    checkMetadata(entry);
    if ((this.#call.skips >> index) & 1) return;
    if (this.#call.raw) await this.#drain(entry.chunks({ raw: true })).catch((error) => this.#note(error));
    // A pipe gives each body once.
    if (this.#call.raw && this.#call.via === "reader") return;
    const output = await this.#drain(entry.chunks()).catch((error) => this.#note(error));
    if (!output?.isWhole || entry.type !== "file") return;
    if (entry.size !== undefined && output.length !== entry.size) throw new Finding("A body is not of its stated size");
    if (output.length && this.#call.allowed?.includes(output.crc) === false)
      throw new Finding("Wrong bytes in an entry");
  }

  async #readArchive(source) {
    const { via, backwards, indexOf } = this.#call;
    const open = this.#library[via === "reader" ? "openReader" : "openArchive"];
    const opened = await (indexOf
      ? open(fixture(indexOf), { ...this.#options, index: source })
      : open(source, this.#options));
    try {
      let index = 0;
      const entries = via === "reader" ? opened : backwards ? opened.entries.toReversed() : opened.entries;
      for await (const entry of entries) await this.#readEntry(entry, index++);
    } finally {
      await opened.close();
    }
  }

  async #decompress(source) {
    const { crc32, decompress } = this.#library;
    const bytes = await decompress(source, this.#options);
    this.outputs.push({ length: bytes.length, crc: crc32(bytes), isWhole: true });
    const { prefix } = this.#call;
    if (prefix && bytes.length && crc32(bytes.subarray(0, prefix.length)) !== prefix.crc) {
      throw new Finding("Wrong bytes in a stream");
    }
  }

  async #decodeDirectly(source) {
    const { ByteReader, createContext } = this.#library;
    const { properties, ...fromHeader } = this.#call.context;
    const context = { ...createContext(this.#options), ...fromHeader };
    if (properties) context.properties = Uint8Array.from(properties);
    const codec = await context.codec(this.#call.codec);
    await this.#drain(codec.decode(new ByteReader(source), context));
  }

  async run(inputs) {
    const { format, context } = this.#call;
    const source = sourceOf(inputs, this.#call);
    try {
      await (format ? this.#readArchive(source) : context ? this.#decodeDirectly(source) : this.#decompress(source));
    } catch (error) {
      this.#note(error);
    }
    return this;
  }
}

/** Kernels are reused, so a read of memory that was never written shows as a difference between two runs. */
async function compareWithRerun(library, { inputs, call }, first) {
  const second = await new Trial(library, call.format ? call : { ...call, chunkSize: call.again, options: {} }).run(
    inputs,
  );
  // How much of a stream comes out before an error may depend on the chunks.
  const summary = ({ outputs }) => JSON.stringify(outputs.filter(({ isWhole }) => isWhole || call.format));
  if (summary(first) !== summary(second)) {
    const cause = `${summary(first)} ${first.notes}, then ${summary(second)} ${second.notes}`;
    throw new Finding("The same input gives two results", { cause });
  }
}

/** Gives the case's `{ outputs, notes }`, or throws a Finding. */
export async function exercise(library, testCase) {
  // This counts buffers and WebAssembly memory that were never touched, as the resident size does not.
  const allocated = () => v8.getHeapStatistics().external_memory;
  const before = allocated();
  const trial = await new Trial(library, testCase.call).run(testCase.inputs);
  if (allocated() - before > MAX_GROWTH) throw new Finding("Memory far beyond the limits");
  if (testCase.call.again) await compareWithRerun(library, testCase, trial);
  return trial;
}
