export { codecChecks } from "./codec";
export { formatChecks } from "./format";
export type { Check, CodecCheckOptions, CodecSample, FormatCheckOptions, FormatSample } from "./types";
