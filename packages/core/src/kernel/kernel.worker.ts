// No module imports this file. The build makes it a script, with a stand-in for `parentPort` in a Web Worker.
import { parentPort } from "node:worker_threads";
import type { WorkerRequest } from "./engine";
import { FAULT, Machine } from "./machine";

const STEPS_PER_TURN = 64;
const OUTPUT_PER_TURN = 1024 * 1024;

let current: { name: string | undefined; machine: Machine } | undefined;

parentPort?.on("message", (request: WorkerRequest) => {
  if (request.type === "begin") {
    const { name, module, args } = request;
    if (current?.name !== name) current = { name, machine: new Machine(new WebAssembly.Instance(module)) };
    current.machine.begin("start", args);
  } else if (request.input) current?.machine.give(request.input, request.isLast);
  // One step is enough to ask for input, which is what the first turn is for.
  const turn = current?.machine.run(request.type === "begin" ? 1 : STEPS_PER_TURN, OUTPUT_PER_TURN);
  // After a fault the machine still answers a turn that was asked ahead, but is not used again.
  if (current && turn?.status === FAULT) current.name = undefined;
  parentPort?.postMessage(
    turn,
    turn?.output.map((chunk) => chunk.buffer),
  );
});
parentPort?.postMessage("ready");
