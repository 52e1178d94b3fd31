import type { Options } from "@holdall/core";
import { invalidUse, isPromise } from "@holdall/core/kit";

/** Checks that the caller's function `name` did not answer with a promise, which would count as true or as a path. */
export function immediate<T>(name: string, answer: T): T {
  if (isPromise(answer)) throw invalidUse(`${name} must not be async here`);
  return answer;
}

/** Tells the caller's `onWarning` of a problem with the file at `path`. */
export function warn({ onWarning }: Pick<Options, "onWarning">, code: string, path: string, problem: string): void {
  onWarning?.({ code, message: `${path}: ${problem}`, path });
}
