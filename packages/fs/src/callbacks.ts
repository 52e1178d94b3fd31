import { invalidUse, isPromise } from "@holdall/core/kit";

/** The answer of the caller's function `name`. A promise would pass for a yes, or for a path. */
export function immediate<T>(name: string, answer: T): T {
  if (isPromise(answer)) throw invalidUse(`${name} must not be async here`);
  return answer;
}
