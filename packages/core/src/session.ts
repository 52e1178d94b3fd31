import { AbortWatch } from "./abort-watch";
import { SessionBudget } from "./budget";
import { createContext } from "./context";
import { HoldallError, invalidUse, limitExceeded, withPath } from "./errors";
import { completeAbortSignal } from "./host";
import { checkOptionNames } from "./slips/options";
import type { MaybePromise } from "./types/bytes";
import type { Options, Progress } from "./types/options";
import type { Context } from "./types/provider";

type Cleanup = () => MaybePromise<unknown>;

/**
 * Why a session stopped, when it was simply closed. The error is made only on demand, as that takes a tenth of the time
 * that reading a tiny archive does.
 */
export const CLOSED: { readonly reason: HoldallError } = {
  get reason() {
    return invalidUse("The archive has been closed");
  },
};

/**
 * The life of one reader, archive, writer or codec call. It closes whatever was opened for that call, holds its leases
 * and its progress, ends every wait on an abort, and tells the caller's errors from a provider's.
 */
export class Session {
  readonly options: Options;
  readonly context: Context;
  readonly progress: { -readonly [Key in keyof Progress]: Progress[Key] } & { entryBytes: number } = {
    path: undefined,
    entryBytes: 0,
    entrySize: undefined,
    entries: 0,
    totalEntries: undefined,
    bytes: 0,
    totalBytes: undefined,
    archiveBytes: 0,
    archiveSize: undefined,
  };
  /** Set if the input is a numbered split. It replaces an error that a cut or missing part would explain. */
  blamePart: ((error: HoldallError, path: string | undefined) => HoldallError | undefined) | undefined;
  /** Whether bodies come in buffers that are used again, and so leave no garbage. */
  reusesChunks = false;
  readonly #budget = new SessionBudget();
  #cleanups = new Set<Cleanup>();
  /** The `reject` of each `waitFor` that is under way. */
  #waiting = new Set<(reason: unknown) => void>();
  /** Errors that the caller's code or the disk threw, which `explain` leaves as they are. */
  #callerErrors = new Set<unknown>();
  /** Set once the session has failed or begun to close. */
  #stop: { reason: unknown } | undefined;
  #closing: Promise<void> | undefined;
  #abortWatch: AbortWatch | undefined;
  #isCollectable = false;

  constructor(options: Options) {
    completeAbortSignal();
    this.options = options;
    const context = createContext(options);
    checkOptionNames(options);
    this.context = {
      ...context,
      budget: this.#budget,
      warn: (...warning) => this.callOut(() => context.warn(...warning)),
    };
    const { signal } = options;
    signal?.throwIfAborted();
    if (signal) this.#abortWatch = new AbortWatch(signal, this);
  }

  /**
   * Lets the session be garbage collected while the caller's signal lives on. Cleanups do not run then, so this is not
   * for a writer, whose abort must still discard what it has written. For the same reason it does nothing if the caller
   * has handed over a source to be closed (`leaveOpen: false`).
   */
  allowCollection(): void {
    this.#isCollectable = this.options.leaveOpen !== false;
    this.#updateAbortWatch();
  }

  /** A wait that will never end by itself can be reached only from the signal, which must still be able to end it. */
  #updateAbortWatch(): void {
    if (this.#isCollectable && !this.#waiting.size) this.#abortWatch?.holdWeakly();
    else this.#abortWatch?.holdStrongly();
  }

  /**
   * Registers `cleanup` to run when the session closes, in reverse order; runs it at once if already closed.
   * Returns a function that unregisters it, and answers false if that is too late.
   */
  onClose(cleanup: Cleanup): () => boolean {
    if (this.#stop) Promise.resolve().then(cleanup).catch(ignore);
    else this.#cleanups.add(cleanup);
    return () => !this.#stop && this.#cleanups.delete(cleanup);
  }

  /** Throws the reason if the session has failed or been closed. */
  check(): void {
    if (this.#stop) throw this.#stop.reason;
  }

  #markAsCallers(error: unknown): unknown {
    this.#callerErrors.add(error);
    return error;
  }

  /** Calls the caller's code. What it throws passes through unchanged. */
  callOut<T>(call: () => T): T {
    try {
      return call();
    } catch (error) {
      throw this.#markAsCallers(error);
    }
  }

  /** Waits for the caller's code or the disk, but not past an abort or `close`. */
  waitFor<T>(call: () => MaybePromise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.check();
      const result = Promise.resolve(this.callOut(call));
      if (this.#stop) reject(this.#stop.reason);
      this.#waiting.add(reject);
      this.#updateAbortWatch();
      const stopWaiting = () => {
        this.#waiting.delete(reject);
        this.#updateAbortWatch();
      };
      result.then(resolve, (error) => reject(this.#markAsCallers(error)));
      // Before the caller goes on, or its `close` would make an error for a wait that is over.
      result.then(stopWaiting, stopWaiting);
    });
  }

  /** Calls `onProgress` with a copy of `progress`. */
  report(): void {
    const { onProgress } = this.options;
    if (onProgress) this.callOut(onProgress.bind(undefined, { ...this.progress }));
  }

  /** Throws if `bytes` of uncompressed data are over `limits.maxTotalSize`. */
  checkTotal(bytes: number): void {
    const { limits } = this.context;
    if (bytes > limits.maxTotalSize) throw limitExceeded(limits, "maxTotalSize", "The uncompressed size");
  }

  /**
   * The error that the caller should see for one met while reading the entry `path`. If the session has stopped, that
   * is its reason. A provider's error that is no `HoldallError` becomes CORRUPT.
   */
  explain(error: unknown, path?: string): unknown {
    if (this.#stop) return this.#stop.reason;
    if (this.#callerErrors.has(error)) return error;
    if (!(error instanceof HoldallError)) {
      const message = `The data could not be read: ${error instanceof Error ? error.message : error}`;
      return withPath(new HoldallError("CORRUPT", message, { cause: error }), path);
    }
    return this.blamePart?.(error, path) ?? withPath(error, path);
  }

  /**
   * Closes the session, and makes everything under way throw `reason`. Resolves to the first reason that the session
   * was given, which may be an earlier one. Never rejects.
   */
  async fail(reason: unknown): Promise<unknown> {
    this.#stop ??= { reason };
    await this.close().catch(ignore);
    return this.#stop.reason;
  }

  /** Ends all waits, runs the cleanups and returns the leases. Only the first call rejects if a cleanup does. */
  close(): Promise<void> {
    if (this.#closing) return this.#closing.catch(ignore);
    this.#stop ??= CLOSED;
    this.#abortWatch?.stop();
    this.#abortWatch = undefined;
    for (const reject of this.#waiting) reject(this.#stop.reason);
    this.#closing = this.#cleanUp();
    return this.#closing;
  }

  async #cleanUp(): Promise<void> {
    const errors: unknown[] = [];
    for (const cleanup of [...this.#cleanups].reverse()) {
      try {
        await cleanup();
      } catch (error) {
        errors.push(error);
      }
    }
    this.#cleanups.clear();
    this.#budget.close();
    if (errors.length) throw errors[0];
  }
}

export function ignore(): void {}

/** Something that holds files or streams open until `close` is called, or its `await using` block ends. */
export interface Closable extends AsyncDisposable {
  /** Lets go of everything that was opened. Calling it again does nothing. */
  close(): Promise<void>;
}

/** Adds `Symbol.asyncDispose`, under the stand-in that compilers use where the runtime has none. */
export function disposable<T extends { close(): Promise<void> }>(target: T): T & AsyncDisposable {
  const key = Symbol.asyncDispose ?? Symbol.for("Symbol.asyncDispose");
  return Object.assign(target, { [key]: () => target.close() }) as never;
}
