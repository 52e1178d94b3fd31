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

/** Reads, decodes, verifies and writes the files of one batch after another, all synchronously. */
export class BatchWriter {
  readonly #crc32: Crc32;
  readonly #buffer = new Uint8Array(WINDOW_SIZE);
  #scriptId: number | undefined;
  #decode: Decode | undefined;

  constructor(crc32: Crc32) {
    this.#crc32 = crc32;
  }

  /**
   * Yields after each file, and within long ones. It ends quietly at the first that fails, which the batch's `state`
   * shows: the plain way then meets the same problem, and reports it. It removes nothing.
   */
  *write(batch: B.Batch): Generator<void, void> {
    const { names, fields, state, script } = batch;
    const window = new ArchiveWindow(batch.fd, this.#buffer);
    const directories = new DirectoryCheck(batch.trustMs);
    try {
      if (script && script.id !== this.#scriptId) {
        this.#decode = startDecoder(script);
        this.#scriptId = script.id;
      }
      for (let file = 0; file < names.length && !Atomics.load(state, B.STOPPED); file++) {
        const at = file * B.FIELD_COUNT;
        const size = fields[at + B.SIZE];
        const content = this.#contentOf(batch, at, window);
        directories.verify(batch.directories[fields[at + B.DIRECTORY]]);
        const fd = fs.openSync(B.locationIn(batch, file), "wx", fields[at + B.MODE]);
        state[B.CREATED]++;
        try {
          let written = 0;
          let crc = fields[at + B.CRC] < 0 ? -1 : 0;
          for (const chunk of content) {
            if (written + chunk.length > size) return;
            if (chunk.length && crc >= 0) crc = this.#crc32(chunk, crc);
            writeFullySync(fd, chunk, written);
            written += chunk.length;
            if (written === size) continue;
            state[B.WRITTEN_KIB] = written / 1024;
            yield;
            if (Atomics.load(state, B.STOPPED)) return;
          }
          if (written !== size || crc !== fields[at + B.CRC]) return;
          if (!Number.isNaN(fields[at + B.MTIME])) {
            const time = fileTime(fields[at + B.MTIME]);
            fs.futimesSync(fd, time, time);
          }
        } finally {
          fs.closeSync(fd);
        }
        state[B.WRITTEN_KIB] = 0;
        state[B.COMPLETE]++;
        yield;
      }
    } catch {
      // A decoder that has thrown is not used again.
      this.#scriptId = undefined;
    }
  }

  #contentOf({ fields, header }: B.Batch, at: number, window: ArchiveWindow): Iterable<Uint8Array> {
    const offset = fields[at + B.OFFSET];
    const length = fields[at + B.LENGTH];
    const start = fields[at + B.HAS_HEADER] ? window.skipHeader(offset, header as ExtentHeader) : offset;
    if (length && start + length > fields[at + B.LIMIT]) throw new Error("The extent reaches past its limit");
    const stored = window.chunks(start, length);
    return fields[at + B.IS_CODED] ? (this.#decode as Decode)(stored, length) : stored;
  }
}
