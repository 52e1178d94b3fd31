// The code that pages get, with a `Worker` that runs its script in a context of its own.
import { resolveObjectURL } from "node:buffer";
import { runInNewContext } from "node:vm";
import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { same, sample } from "#testing";

vi.mock("../src/kernel/spawn.node.ts", () => import("../src/kernel/spawn.ts"));

let workers = [];

class FakeWorker {
  scope = {
    WebAssembly,
    Uint8Array,
    onmessage: null,
    onmessageerror: null,
    importScripts() {},
    postMessage: (data) => setImmediate(() => this.isRunning && this.onmessage({ data })),
  };
  isRunning = true;
  messages = 0;

  constructor(address) {
    workers.push(this);
    void resolveObjectURL(address)
      .text()
      .then((source) => this.run(source))
      .catch((error) => this.fail(error));
  }

  run(source) {
    runInNewContext(source, this.scope);
  }

  fail(error) {
    this.onerror({ message: error.message, preventDefault() {} });
  }

  postMessage(data) {
    this.messages++;
    setImmediate(() => this.scope.onmessage({ data }));
  }

  terminate() {
    this.isRunning = false;
  }
}

const plain = sample(1_500_000);

async function compressWith(Worker, concurrency = 2) {
  vi.stubGlobal("Worker", Worker);
  const [{ compress, createRegistry }, { bzip2 }] = [await import("@holdall/core"), await import("@holdall/bzip2")];
  return compress(plain, { registry: createRegistry(bzip2), codec: "bzip2", level: 1, concurrency });
}

const expected = await compressWith(undefined, 1);

beforeEach(() => {
  workers = [];
  vi.resetModules();
});
afterEach(() => vi.unstubAllGlobals());

it("runs kernels on Web Workers, and stops them once they are idle", async () => {
  expect(same(await compressWith(FakeWorker), expected)).toBe(true);
  expect(workers.map(({ messages }) => messages > 2)).toEqual([true, true]);
  await vi.waitFor(() => expect(workers.filter(({ isRunning }) => isRunning)).toEqual([]), 5000);
});

it.each([
  ["there is no Worker", undefined],
  [
    "the constructor throws",
    class {
      constructor() {
        throw new TypeError("This document requires 'TrustedScriptURL' assignment");
      }
    },
  ],
  [
    "the script is refused",
    class extends FakeWorker {
      run() {
        throw new Error("Refused");
      }
    },
  ],
])("gives the same bytes on this thread if %s", async (_name, Worker) => {
  expect(same(await compressWith(Worker), expected)).toBe(true);
  expect(workers.length).toBeLessThanOrEqual(2);
  expect(workers.filter(({ isRunning }) => isRunning)).toEqual([]);
});

it("blames the host for a worker that dies at work", async () => {
  class Dying extends FakeWorker {
    postMessage(data) {
      if (this.messages) setImmediate(() => this.fail(new Error("Out of memory")));
      else super.postMessage(data);
    }
  }
  await expect(compressWith(Dying)).rejects.toMatchObject({ code: "UNSUPPORTED", message: /worker.*Out of memory/ });
});

it("gives no thread for a script that needs Node", async () => {
  vi.stubGlobal("Worker", FakeWorker);
  const { createThreadPool } = await import("@holdall/core/kernel");
  expect(await createThreadPool('require("node:worker_threads").parentPort.postMessage(0)').take(1)).toBeUndefined();
  expect(workers).toHaveLength(1);
});
