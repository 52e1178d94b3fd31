// Prints the longest time in milliseconds that one job keeps a timer waiting.
import { monitorEventLoopDelay } from "node:perf_hooks";
import { setTimeout } from "node:timers/promises";
import { create, extract } from "../../../packages/holdall/dist/index.js";

const [action, archive, folder] = process.argv.slice(2);
const delays = monitorEventLoopDelay({ resolution: 1 });
delays.enable();
await setTimeout(5);
await (action === "extract" ? extract(archive, folder) : create(archive, [folder]));
await setTimeout(5);
console.log(delays.max / 1e6);
