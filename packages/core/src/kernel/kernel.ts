import { whenCollected } from "../collection";
import { corrupt, type ErrorCode, HoldallError, limitExceeded, truncated } from "../errors";
import { breathe } from "../kit/breathe";
import { ByteReader } from "../kit/byte-reader";
import { EMPTY } from "../kit/bytes";
import { takeLease } from "../kit/lease";
import type { SparingContext } from "../read/spares";
import type { ByteInput, Chunks, MaybePromise } from "../types/bytes";
import type { Context } from "../types/provider";
import { compileKernel, instantiateKernel } from "./compile";
import type { Engine } from "./engine";
import {
  DICTIONARY_LIMIT,
  DONE,
  FAULT,
  FIRST_ERROR,
  Machine,
  NEED_INPUT,
  OUT_OF_MEMORY,
  TRUNCATED,
  type Turn,
} from "./machine";
import { MachinePool } from "./machine-pool";
import { startOnThread } from "./offload";

/** What `defineKernel` needs to know of a WebAssembly module. */
export interface KernelDefinition {
  /** For messages, as in "the LZMA data". */
  readonly name: string;
  /** The module in base64, or a `WebAssembly.Module`. workerd takes only that, from the import of a `.wasm` file. */
  readonly wasm: string | object;
  /**
   * The kernel's own errors: the first is status -16 (FIRST_ERROR), the next -17, and so on. A string is the message of
   * a CORRUPT error.
   */
  readonly errors?: readonly (string | readonly [ErrorCode, string])[];
}

/** A kernel's output. It returns the numbers that the kernel left with `setResult`. */
export type KernelStream = AsyncGenerator<Uint8Array, number[]>;

/** The result of `Kernel.job`. */
export interface KernelJob {
  readonly output: Uint8Array[];
  /** How many bytes of the input the kernel consumed. */
  readonly inputUsed: number;
  /** The numbers that the kernel left with `setResult`. */
  readonly results: number[];
}

/** A kernel on this thread whose state lasts from one stream to the next, as in a solid archive. */
export interface KernelInstance {
  /** The module's exports, to call directly or to reach its memory. */
  readonly exports: Readonly<Record<string, unknown>>;
  /** Empties the input buffer, calls the export `entry`, then steps as `Kernel.stream` does. */
  stream(entry: string, args: readonly number[], input: ByteInput, context: Context): KernelStream;
  /** Gives the instance back for reuse. It must not be used afterwards. */
  release(): void;
}

/** A WebAssembly encoder or decoder, as `defineKernel` returns it. */
export interface Kernel {
  /**
   * Calls the module's `start(...args)`, then yields its output to the end. Input that it did not use is handed back
   * with `input.unread`. With `offload`, it runs on a worker thread if one is free, which pays from a few megabytes of
   * work.
   */
  stream(args: readonly number[], input: ByteInput | Chunks, context: Context, offload?: boolean): KernelStream;
  /**
   * Like `stream`, for one block in memory, with `offload` on by default. All output is held, so the kernel must bound
   * it. Run several at once to use more cores.
   */
  job(args: readonly number[], input: Uint8Array, context: Context, offload?: boolean): Promise<KernelJob>;
  /** Borrows an instance on this thread, until its `release` is called. */
  instantiate(): Promise<KernelInstance>;
}

/** How much input a worker is given at once. */
const OFFLOAD_INPUT = 1024 * 1024;
/** How many turns a worker is asked for at once. With one it waits in between, and large.7z takes 12% longer. */
const WORKER_TURNS = 2;

function errorOf({ name, errors }: KernelDefinition, { status, cause }: Turn, context: Context): HoldallError {
  if (status === TRUNCATED) return truncated(`the ${name} data`);
  if (status === DICTIONARY_LIMIT) return limitExceeded(context.limits, "maxDictionarySize", `The ${name} dictionary`);
  if (status === OUT_OF_MEMORY)
    return new HoldallError("LIMIT_EXCEEDED", `There is not enough memory for this ${name} data`);
  const own = errors?.[FIRST_ERROR - status] ?? `The ${name} data is damaged`;
  return typeof own === "string" ? corrupt(own, cause) : new HoldallError(...own);
}

/** Runs `engine` to its end: feeds it input, yields its output and turns a failed status into an error. */
async function* drive(definition: KernelDefinition, engine: Engine, input: ByteInput, context: Context): KernelStream {
  const { spares } = context as SparingContext;
  const turns = [engine.turn()];
  const turnsAhead = turns[0] instanceof Promise ? WORKER_TURNS : 0;
  let inputsGiven = 0;
  /** The latest read. It stays if it failed or met the end, as then there is nothing to read ahead. */
  let reading: Promise<Uint8Array | undefined> | undefined;
  const ask = (chunk?: Uint8Array, isLast?: boolean) => {
    const turn = engine.turn(chunk, isLast, spares);
    if (turn instanceof Promise) turn.catch(() => {});
    turns.push(turn);
  };
  const askWithInput = async () => {
    reading ??= input.read(OFFLOAD_INPUT);
    const chunk = await reading;
    if (chunk) reading = undefined;
    inputsGiven++;
    ask(chunk ?? EMPTY, !chunk);
  };
  for (;;) {
    const turn = await (turns.shift() as MaybePromise<Turn>);
    const { status, inputsTaken } = turn;
    const goesOn = status >= 0 && status !== DONE;
    const isStarved = () => status === NEED_INPUT && inputsGiven === inputsTaken;
    // A worker goes on while this output is used. A pipe is not waited for, and a failed read counts only once needed.
    while (goesOn && turns.length < turnsAhead) {
      const readsAhead = !reading && input.remaining !== undefined && inputsGiven < inputsTaken + turnsAhead;
      if (readsAhead) await askWithInput().catch(() => {});
      else if (isStarved()) break;
      else ask();
    }
    // The thread is reused only if it owes no answer, and the later turns give their input back too.
    const lastTurns = goesOn ? [] : [turn, ...(await Promise.all(turns))];
    for (const piece of lastTurns.reverse().flatMap(({ unused = [] }) => unused)) input.unread(piece);
    yield* turn.output;
    if (status === DONE) return turn.results ?? [];
    if (!goesOn) throw errorOf(definition, turn, context);
    await breathe();
    context.signal?.throwIfAborted();
    if (turns.length) continue;
    if (isStarved()) await askWithInput();
    else ask();
  }
}

function localEngine(machine: Machine, pool: MachinePool): Engine {
  let hasFaulted = false;
  let isReleased = false;
  // The pool counts the machines that are out, and makes streams wait when there are many.
  const stopWatching = whenCollected(machine, pool.giveBack.bind(pool, undefined));
  return {
    turn(input, isLast = false, copier = undefined) {
      if (input) machine.give(input, isLast);
      const turn = machine.run(1, Infinity, copier);
      hasFaulted ||= turn.status === FAULT;
      return turn;
    },
    release() {
      if (isReleased) return;
      isReleased = true;
      stopWatching();
      pool.giveBack(hasFaulted ? undefined : machine);
    },
  };
}

/** Puts a worker's engine on lease, so that an abandoned stream gives its thread back. `undefined` if it is refused. */
function leased(engine: Engine, context: Context): Engine | undefined {
  const request = { resource: "kernel/threads", limit: context.concurrency, onReclaim: engine.release };
  const lease = takeLease(context, request);
  if (!lease) return void engine.release();
  return {
    turn: engine.turn,
    release() {
      lease.release();
      engine.release();
    },
  };
}

/** Wraps a WebAssembly module that follows the protocol of `assembly/kernel.ts`. It is compiled on first use. */
export function defineKernel(definition: KernelDefinition): Kernel {
  let compiled: Promise<WebAssembly.Module> | undefined;
  /** Tells a worker whether the instance that it has is of this kernel. Names alone are not unique. */
  let kernelId: string | undefined;

  const compile = () => {
    compiled ??= compileKernel(definition.name, definition.wasm);
    return compiled;
  };

  const pool = new MachinePool(async () => new Machine(await instantiateKernel(definition.name, await compile())));

  const borrow = async () => {
    const machine = await pool.take();
    return { machine, engine: localEngine(machine, pool) };
  };

  const stream: Kernel["stream"] = async function* (args, chunks, context, offload = false) {
    kernelId ??= `${definition.name} ${Math.random()}`;
    const threaded = offload && context.concurrency > 1;
    const worker = threaded ? await startOnThread(kernelId, await compile(), args, context.concurrency) : undefined;
    let engine = worker && leased(worker, context);
    if (!engine) {
      const local = await borrow();
      local.machine.begin("start", args);
      engine = local.engine;
    }
    const own = "unread" in chunks ? undefined : new ByteReader(chunks);
    try {
      return yield* drive(definition, engine, own ?? (chunks as ByteInput), context);
    } finally {
      engine.release();
      await own?.close();
    }
  };

  return {
    stream,
    async job(args, bytes, context, offload = true) {
      const input = new ByteReader(bytes);
      const output: Uint8Array[] = [];
      const running = stream(args, input, context, offload);
      for (;;) {
        const { done, value } = await running.next();
        if (done) return { output, inputUsed: input.position, results: value };
        output.push(value);
      }
    },
    async instantiate() {
      const { machine, engine } = await borrow();
      return {
        exports: machine.exports as KernelInstance["exports"],
        async *stream(entry, args, input, context) {
          machine.begin(entry, args);
          return yield* drive(definition, engine, input, context);
        },
        release: engine.release,
      };
    },
  };
}
