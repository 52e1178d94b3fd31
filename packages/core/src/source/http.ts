import { corrupt, HoldallError, truncated } from "../errors";
import { collect, concat, EMPTY } from "../kit/bytes";
import { crc32 } from "../kit/crc32";
import { integerSetting } from "../kit/settings";
import { ignore } from "../session";
import type { DirectSource, LazySource } from "../types/io";
import { baseName } from "./open";

export interface HttpOptions {
  /** Sent with every request. */
  readonly headers?: RequestInit["headers"];
  readonly fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
  /** How often in a row a request that brings nothing is tried again. 3 by default. */
  readonly retries?: number | undefined;
}

const FIRST_RANGE = 64 * 1024;
const FIRST_DELAY_MS = 100;

class HttpStatusError extends Error {
  readonly status: number;

  constructor(url: URL, status: number) {
    // The query may hold a signature.
    super(`${url.origin}${url.pathname} answered HTTP ${status}`);
    this.status = status;
  }
}

function mayPass(error: unknown): boolean {
  if (error instanceof HttpStatusError) return error.status >= 500 || error.status === 408 || error.status === 429;
  return !(error instanceof HoldallError);
}

function delay(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const done = () => {
      clearTimeout(timer);
      signal.removeEventListener("abort", done);
      resolve();
    };
    const timer = setTimeout(done, ms);
    signal.addEventListener("abort", done);
  });
}

/** Where a response's body starts in the file, and the file's size if it says. */
function extentOf({ status, headers }: Response): { start: number; size: number | undefined } {
  if (status === 206) {
    const [, start, size] = /^bytes (\d+)-\d+\/(\d+)?/.exec(headers.get("content-range") ?? "") ?? [];
    return { start: Number(start), size: size ? Number(size) : undefined };
  }
  // `fetch` decodes a Content-Encoding, so the length is then not the file's.
  const length = (headers.get("content-encoding") ?? "identity") === "identity" && headers.get("content-length");
  return { start: 0, size: length ? Number(length) : undefined };
}

/** One file on a server. Every response is held against the first, so that parts of two versions never mix. */
class RemoteFile {
  size: number | undefined;
  /** Off once the server has answered a range with the whole file, or with no usable Content-Range. */
  ranges = true;
  #version: (string | null)[] | undefined;
  readonly #url: URL;
  readonly #options: HttpOptions;
  readonly #signal: AbortSignal;

  constructor(url: URL, options: HttpOptions, signal: AbortSignal) {
    this.#url = url;
    this.#options = options;
    this.#signal = signal;
  }

  #changed(): HoldallError {
    return corrupt(`${this.#url.origin}${this.#url.pathname} changed while it was being read; start again`);
  }

  async #request(start: number, end: number): Promise<Response> {
    const headers = new Headers(this.#options.headers);
    if (this.ranges) headers.set("range", `bytes=${start}-${end - 1}`);
    const send = this.#options.fetch ?? fetch;
    const response = await send(this.#url.href, { headers, signal: this.#signal });
    const first = !this.#version;
    const { size } = extentOf(response);
    const version = ["etag", "last-modified"].map((name) => response.headers.get(name)?.replace(/^W\//, "") ?? null);
    const differs = this.#version?.some((value, at) => value && version[at] && value !== version[at]);
    const usable = response.status === 200 || (response.status === 206 && size !== undefined);
    if (usable && !differs && (size ?? this.size) === (this.size ?? size)) {
      this.#version ??= version;
      this.size ??= size;
      if (first) this.ranges &&= response.status === 206;
      return response;
    }
    response.body?.cancel().catch(ignore);
    // An empty file has no range, and a browser may hide Content-Range from other origins.
    if (first && this.ranges && (response.status === 416 || response.status === 206)) {
      this.ranges = false;
      return this.#request(start, end);
    }
    throw usable || response.status === 416 ? this.#changed() : new HttpStatusError(this.#url, response.status);
  }

  /** The bytes from `start` up to `end`, or to the file's end without ranges. It resumes after a failure. */
  async *read(start: number, end: number): AsyncGenerator<Uint8Array> {
    const retries = integerSetting("retries", this.#options.retries, 0, 100, 3);
    let position = start;
    let checksum = 0;
    const stop = () => Math.min(this.ranges ? end : Infinity, this.size ?? Infinity);
    for (let failures = 0; position < stop(); ) {
      const resumedAt = position;
      let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
      try {
        const response = await this.#request(position, stop());
        let at = extentOf(response).start;
        if (at > position) throw corrupt("The server sent another range than was asked for");
        let repeated = 0;
        reader = response.body?.getReader();
        for (let next = await reader?.read(); next?.value; next = await reader?.read()) {
          const chunk = next.value;
          const known = Math.min(chunk.length, position - at);
          at += chunk.length;
          // A download that starts over must repeat itself, whatever the server's headers say.
          if (known && !this.ranges) {
            repeated = crc32(chunk.subarray(0, known), repeated);
            if (at >= resumedAt && repeated !== checksum) throw this.#changed();
          }
          const fresh = chunk.subarray(known, known + stop() - position);
          if (!this.ranges) checksum = crc32(fresh, checksum);
          position += fresh.length;
          if (fresh.length) yield fresh;
          // The end of an exact range is read too, so that the connection can be used again.
          if (at > stop()) return;
        }
        if (this.size === undefined && at >= position) return;
        if (position === resumedAt && position < stop()) throw new Error("The response ended early");
      } catch (error) {
        this.#signal.throwIfAborted();
        failures = position > resumedAt ? 1 : failures + 1;
        if (!mayPass(error)) throw error;
        if (failures > retries) throw reader ? Object.assign(truncated("the download"), { cause: error }) : error;
        await delay(FIRST_DELAY_MS * 2 ** (failures - 1), this.#signal);
      } finally {
        reader?.cancel().catch(ignore);
      }
    }
  }
}

async function openRemote(url: URL, options: HttpOptions, signal: AbortSignal): Promise<DirectSource> {
  // The first range also tells the size, so no HEAD request is needed: signed URLs refuse those.
  const file = new RemoteFile(url, options, signal);
  const chunks = file.read(0, FIRST_RANGE);
  const first = (await chunks.next()).value ?? EMPTY;
  if (!file.ranges) {
    return (async function* () {
      yield first;
      yield* chunks;
    })();
  }
  const head = concat([first, await collect(chunks)]);
  return {
    size: file.size ?? 0,
    remote: true,
    readAt: (position, length) =>
      position < head.length
        ? head.subarray(position, position + length)
        : collect(file.read(position, position + length)),
  };
}

/** A file on an HTTP server, read by range requests where it has them and by one download where not. */
export function httpSource(url: string | URL, options: HttpOptions = {}): LazySource {
  const address = new URL(url, globalThis.location?.href);
  let name = baseName(address.pathname);
  try {
    name &&= baseName(decodeURIComponent(name));
  } catch {
    // A stray percent sign stays as it is.
  }
  return {
    name,
    spool: true,
    open: (signal) => openRemote(address, options, signal),
    async openSibling(sibling, signal) {
      try {
        return await openRemote(new URL(`./${encodeURIComponent(sibling)}${address.search}`, address), options, signal);
      } catch (error) {
        // Object stores answer 403 for a key that is not there.
        if (error instanceof HttpStatusError && [403, 404, 410].includes(error.status)) return undefined;
        throw error;
      }
    },
  };
}
