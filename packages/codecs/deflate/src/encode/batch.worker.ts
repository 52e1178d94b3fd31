// No module imports this file. The build makes it a script, with a stand-in for `parentPort` in a Web Worker.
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
  const numbers: number[] = [];
  let end = 0;
  for (const block of unpackBlocks(request)) {
    encoder.begin(block);
    let output: Uint8Array | undefined;
    while (!output) output = encoder.step();
    if (end + output.length > gathered.length) {
      const grown = new Uint8Array(2 * (end + output.length));
      grown.set(gathered);
      gathered = grown;
    }
    gathered.set(output, end);
    end += output.length;
    numbers.push(end);
  }
  const bytes = gathered.slice(0, end);
  const spent = request.bytes.buffer;
  parentPort?.postMessage({ bytes, numbers, spent } satisfies Answer, [bytes.buffer, spent]);
});
parentPort?.postMessage("ready");
