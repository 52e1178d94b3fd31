import { parentPort } from "node:worker_threads";
import { type Batch, deflateWhole, joined, parted } from "./whole";

parentPort?.on("message", (batch: Batch & { levels: number[] }) => {
  const answer = joined(parted(batch).map((input, at) => deflateWhole(input, batch.levels[at])));
  parentPort?.postMessage(answer, [answer.bytes.buffer]);
});
parentPort?.postMessage("ready");
