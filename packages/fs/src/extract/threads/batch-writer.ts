// Workers run this file too, so it imports only types from core.
import { Module } from "node:module";
import { compileFunction } from "node:vm";
import type { DecoderScript, ExtentHeader } from "@holdall/core";
import { fileTime, fs, writeFullySync } from "../../node-fs";
import { ArchiveWindow, WINDOW_SIZE } from "./archive-window";
import * as B from "./batch";
import { DirectoryCheck } from "./directory-check";

type Decode = (input: Iterable<Uint8Array>, length: number) => Iterable<Uint8Array>;
type Crc32 = (bytes: Uint8Array, previous: number) => number;

function startDecoder({ source, data }: DecoderScript): Decode {
  const module = { exports: {} as { createDecoder(data: unknown): Decode } };
  // getBuiltinModule came in Node 20.16. webpack breaks every call of `createRequire` that it can recognise.
  const load = process.getBuiltinModule ?? Reflect.get(Module, "createRequire")(process.execPath);
  compileFunction(source, ["module", "exports", "require"])(module, module.exports, load);
  return module.exports.createDecoder(data);
}

/** A step ends after so much content. Finishing a file counts as a sixteenth of it. */
const STEP_BYTES = 256 * 1024;
const NO_CHUNKS: Iterator<Uint8Array> = [].values();

/**
 * Reads, decodes, verifies and writes the files of one batch after another, all synchronously. It ends a batch quietly
 * at the first file that fails, which the batch's `state` shows: the plain way then meets the same problem, and reports
 * it. It removes nothing.
 */
export class BatchWriter {
  readonly #crc32: Crc32;
  readonly #buffer = new Uint8Array(WINDOW_SIZE);
  #scriptId: number | undefined;
  #decode: Decode | undefined;
  #batch!: B.Batch;
  #window!: ArchiveWindow;
  #directories!: DirectoryCheck;
  // The file that is being written. `#fd` is -1 if there is none.
  #fd = -1;
  #chunks = NO_CHUNKS;
  #written = 0;
  #crc = 0;

  constructor(crc32: Crc32) {
    this.#crc32 = crc32;
  }

  begin(batch: B.Batch): void {
    this.#batch = batch;
    this.#window = new ArchiveWindow(batch.fd, this.#buffer);
    this.#directories = new DirectoryCheck(batch.trustMs);
  }

  /** Does about a millisecond of work. Answers false once the batch is over. */
  step(): boolean {
    const { names, state } = this.#batch;
    try {
      if (Atomics.load(state, B.STOPPED)) return this.abandon();
      for (let work = 0; state[B.COMPLETE] < names.length; ) {
        if (work >= STEP_BYTES) return true;
        const at = state[B.COMPLETE] * B.FIELD_COUNT;
        if (this.#fd < 0) this.#open(at);
        work += this.#writeChunk(at);
      }
      return false;
    } catch {
      return this.abandon();
    }
  }

  /** Ends the batch where it stands. */
  abandon(): false {
    // A decoder that has thrown, or was left halfway, is not used again.
    this.#scriptId = undefined;
    try {
      if (this.#fd >= 0) this.#close();
    } catch {
      // The file is incomplete in any case.
    }
    return false;
  }

  #close(): void {
    const fd = this.#fd;
    this.#fd = -1;
    fs.closeSync(fd);
  }

  #open(at: number): void {
    const { directories, names, fields, state } = this.#batch;
    const directory = directories[fields[at + B.DIRECTORY]];
    this.#chunks = this.#contentOf(at)[Symbol.iterator]();
    this.#directories.verify(directory);
    this.#fd = fs.openSync(directory + names[state[B.CREATED]], "wx", fields[at + B.MODE]);
    state[B.CREATED]++;
    this.#written = 0;
    this.#crc = fields[at + B.CRC] < 0 ? -1 : 0;
  }

  /** Writes the open file's next chunk, or finishes it. Gives the work that this counts as. */
  #writeChunk(at: number): number {
    const { fields, state } = this.#batch;
    const { done, value: chunk } = this.#chunks.next();
    const size = fields[at + B.SIZE];
    if (done) {
      if (this.#written !== size || this.#crc !== fields[at + B.CRC]) throw new Error("The content is wrong");
      const ms = fields[at + B.MTIME];
      if (!Number.isNaN(ms)) fs.futimesSync(this.#fd, fileTime(ms), fileTime(ms));
      this.#close();
      state[B.WRITTEN_KIB] = 0;
      state[B.COMPLETE]++;
      return STEP_BYTES / 16;
    }
    if (this.#written + chunk.length > size) throw new Error("The content is too long");
    if (chunk.length && this.#crc >= 0) this.#crc = this.#crc32(chunk, this.#crc);
    writeFullySync(this.#fd, chunk, this.#written);
    this.#written += chunk.length;
    if (this.#written < size) state[B.WRITTEN_KIB] = this.#written / 1024;
    return chunk.length;
  }

  #contentOf(at: number): Iterable<Uint8Array> {
    const { fields, header, script } = this.#batch;
    const offset = fields[at + B.OFFSET];
    const length = fields[at + B.LENGTH];
    const start = fields[at + B.HAS_HEADER] ? this.#window.skipHeader(offset, header as ExtentHeader) : offset;
    if (length && start + length > fields[at + B.LIMIT]) throw new Error("The extent reaches past its limit");
    const stored = this.#window.chunks(start, length);
    if (!script || !fields[at + B.IS_CODED]) return stored;
    if (script.id !== this.#scriptId) {
      this.#decode = startDecoder(script);
      this.#scriptId = script.id;
    }
    return (this.#decode as Decode)(stored, length);
  }
}
