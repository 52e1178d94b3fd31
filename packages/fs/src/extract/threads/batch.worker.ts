import { parentPort } from "node:worker_threads";
import { crc32 } from "node:zlib";
import type { Batch } from "./batch";
import { BatchWriter } from "./batch-writer";

const writer = new BatchWriter(crc32);

parentPort?.on("message", (batch: Batch) => {
  writer.begin(batch);
  while (writer.step());
  parentPort?.postMessage(0);
});
parentPort?.postMessage("ready");
