import { parentPort } from "node:worker_threads";
import { type Batch, deflateWhole, inflateWhole, joined, parted } from "./whole";

parentPort?.on("message", (batch: Batch) => {
  const run = batch.inflates ? inflateWhole : deflateWhole;
  const results = parted(batch).map((input, at) => {
    try {
      return input && run(input, batch.settings[at]);
    } catch {
      // The main thread tries it again, for the error.
      return undefined;
    }
  });
  const answer = joined(results);
  parentPort?.postMessage(answer, [answer.bytes.buffer]);
});
parentPort?.postMessage("ready");
