import { parentPort } from "node:worker_threads";
import type { Encoder } from "../block";
import { type Answer, type Request, unpackBlocks } from "./batch-message";
import { createEncoder } from "./encoder";

let encoder: Encoder;
let gathered = new Uint8Array(0);

parentPort?.on("message", (request: Request) => {
  if (ArrayBuffer.isView(request)) {
    encoder ??= createEncoder(new WebAssembly.Instance(new WebAssembly.Module(request)));
    return parentPort?.postMessage("started");
  }
  // A block grows by under 3%, and by a few bytes.
  const room = request.bytes.length * 1.1 + request.numbers.length * 8;
  if (gathered.length < room) gathered = new Uint8Array(room * 2);
  const numbers: number[] = [];
  let end = 0;
  for (const block of unpackBlocks(request)) {
    encoder.begin(block);
    let output: Uint8Array | undefined;
    while (!output) output = encoder.step();
    gathered.set(output, end);
    end += output.length;
    numbers.push(end);
  }
  const bytes = gathered.slice(0, end);
  const spent = request.bytes.buffer;
  parentPort?.postMessage({ bytes, numbers, spent } satisfies Answer, [bytes.buffer, spent]);
});
parentPort?.postMessage("ready");
