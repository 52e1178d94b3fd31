/** So many paths are hashed in about ten milliseconds, during which the event loop waits. */
const MAX_UNSETTLED = 16_384;

/** A map that is written for every entry and seldom read. Hashing waits for a read, which most archives never cause. */
export class PathMap<T> {
  readonly #map = new Map<string, T>();
  readonly #paths: string[] = [];
  readonly #values: T[] = [];

  set(path: string, value: T): void {
    this.#paths.push(path);
    if (this.#values.push(value) === MAX_UNSETTLED) this.#settled();
  }

  #settled(): Map<string, T> {
    for (let at = 0; at < this.#paths.length; at++) this.#map.set(this.#paths[at], this.#values[at]);
    this.#paths.length = this.#values.length = 0;
    return this.#map;
  }

  get(path: string): T | undefined {
    return this.#settled().get(path);
  }

  delete(path: string): void {
    this.#settled().delete(path);
  }
}
