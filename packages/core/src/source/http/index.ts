import type { Session } from "../../session";
import { checkOptionNames } from "../../slips/options";
import type { DirectSource, LazySource } from "../../types/io";
import { ON_ADOPTION, type OnAdoption } from "../open";
import { StandInDetector, saysAbsent } from "./absence";
import { Client, type HttpOptions } from "./client";
import { Download } from "./download";
import { type Contact, contact, SAMPLE_LENGTH } from "./first-contact";
import { hasLostItsGzip, wrappedInGzip } from "./gzip-wrapper";
import { nameInAddress, servedName, siblingAddresses } from "./names";
import { RangedSource } from "./ranged-source";

export type { HttpOptions };

/** Enough for detection, and for the whole of a small archive. */
const FIRST_RANGE = 64 * 1024;

/** One reading of an `httpSource`: the file at the caller's address, and the volumes beside it. */
class Visit {
  readonly #client: Client;
  #name: string | undefined;
  /** The caller's address, and where it led. */
  readonly #addresses: URL[];
  #standIns: StandInDetector | undefined;
  #session: Session | undefined;
  /** The download that may still hold a connection. */
  #download: Download | undefined;

  constructor(client: Client) {
    this.#client = client;
    this.#name = nameInAddress(client.address);
    this.#addresses = [client.address];
  }

  async open(): Promise<DirectSource> {
    const client = this.#client;
    const found = await contact(client, client.address, FIRST_RANGE);
    const { facts, sample, content } = found;
    this.#name = servedName(client.address, facts);
    this.#standIns = new StandInDetector(client, found);
    if (client.mayVisit(facts.url)) this.#addresses.push(facts.url);
    const rewraps = !(content instanceof RangedSource) && hasLostItsGzip(this.#name, facts, sample);
    return this.#sourceOf(rewraps ? wrappedInGzip(content) : content, this.#name);
  }

  openSibling(name: string): Promise<DirectSource | undefined> {
    return this.#openFirst(siblingAddresses(this.#addresses, this.#name, name));
  }

  openCompanion(path: string): Promise<DirectSource | undefined> {
    // `encodeURIComponent` throws on half a surrogate pair.
    const relative = path.replace(/\p{Cs}/gu, "\ufffd").replace(/[^/]+/g, encodeURIComponent);
    return this.#openFirst(this.#addresses.map((address) => new URL(`./${relative}${address.search}`, address)));
  }

  async #openFirst(addresses: URL[]): Promise<DirectSource | undefined> {
    for (const address of addresses) {
      await this.#freeConnection();
      const found = await contact(this.#client, address, SAMPLE_LENGTH).catch((error) => {
        if (!saysAbsent(error)) throw error;
      });
      if (!found) continue;
      const source = this.#sourceOf(found.content, undefined);
      if (!(await this.#standIns?.test(found, address, () => this.#freeConnection()))) return source;
      this.#download = undefined;
      await found.discard();
    }
    return undefined;
  }

  /** A server may take one connection at a time, so a download is finished before anything else is asked for. */
  async #freeConnection(): Promise<void> {
    if (this.#session) await this.#download?.store(this.#session);
  }

  #sourceOf(content: Contact["content"], served: string | undefined): DirectSource {
    const source = content instanceof RangedSource ? content : new Download(content);
    if (source instanceof Download) this.#download = source;
    const onAdoption: OnAdoption = (session, label) => {
      this.#session = session;
      // A caller who spread the source into one with another name has the last word.
      const own = nameInAddress(this.#client.address);
      const name = (label ?? own) === own ? (served ?? own) : label;
      if (source instanceof Download) return { name, store: () => session.waitFor(() => source.store(session)) };
      source.session = session;
      return { name };
    };
    return Object.assign(source, { [ON_ADOPTION]: onAdoption });
  }
}

/**
 * A file on an HTTP server, read by range requests where the server honours them and by one download where not.
 * It resumes after a dropped connection, fails if the file changes meanwhile, and finds other volumes beside the URL.
 *
 * @example
 * await extract(httpSource("https://example.com/site.zip", { headers: { authorization: "Bearer token" } }), "out");
 */
export function httpSource(url: string | URL, options: HttpOptions = {}): LazySource {
  checkOptionNames(options as object);
  const address = new URL(url, globalThis.location?.href);
  // A source can be read many times, even at once. Each reading has a signal of its own.
  const visits = new WeakMap<AbortSignal, Visit>();
  const startVisit = (signal: AbortSignal) => {
    const visit = new Visit(new Client(address, options, signal));
    visits.set(signal, visit);
    return visit;
  };
  return {
    name: nameInAddress(address),
    spool: true,
    open: async (signal) => startVisit(signal).open(),
    openSibling: async (name, signal) => (visits.get(signal) ?? startVisit(signal)).openSibling(name),
    openCompanion: async (path, signal) => (visits.get(signal) ?? startVisit(signal)).openCompanion(path),
  };
}
