import { invalidUse } from "../errors";

/** A whole number from a caller's options, or `fallback` if it was left out. */
export function integerSetting<T>(name: string, value: unknown, min: number, max: number, fallback: T): number | T {
  if (value === undefined) return fallback;
  if (typeof value === "number" && Number.isInteger(value) && value >= min && value <= max) return value;
  throw invalidUse(`${name} must be a whole number from ${min} to ${max}, not ${String(value)}`);
}

/** One of `choices` from a caller's options, or the first if it was left out. */
export function choiceSetting<const T>(name: string, value: unknown, choices: readonly T[]): T {
  if (value === undefined) return choices[0];
  if (choices.includes(value as T)) return value as T;
  throw invalidUse(`${name} must be one of ${choices.join(", ")}, not ${String(value)}`);
}
