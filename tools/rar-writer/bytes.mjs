/** Joins bytes, strings, single byte values and lists of them, leaving out `false` and `undefined`. */
export function join(...parts) {
  const given = parts.flat(Infinity).filter((part) => part !== false && part !== undefined);
  return Buffer.concat(given.map((part) => (typeof part === "number" ? Buffer.of(part) : Buffer.from(part))));
}

export function u16(value) {
  return Buffer.of(value, value >> 8);
}

export function u32(value) {
  return Buffer.of(value, value >> 8, value >> 16, value >> 24);
}

/** The bits whose conditions hold, from `{ bit: condition }`. */
export function flagsOf(conditions) {
  return Object.entries(conditions).reduce((flags, [bit, holds]) => (holds ? flags | bit : flags), 0);
}
