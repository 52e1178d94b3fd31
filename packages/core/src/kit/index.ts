export { createContext } from "../context";
export {
  checkLimit,
  checksumMismatch,
  corrupt,
  hasCode,
  invalidUse,
  isDamage,
  truncated,
  unsupported,
  withPath,
} from "../errors";
export { clockMs, startTimer } from "../host-time";
export { plainPath } from "../paths";
export type { ListedOptions } from "../slips/names";
export { checkOptionNames } from "../slips/options";
export { nearestName } from "../slips/spelling";
export { textDecoder } from "../text/decoder";
export { nameDecoder } from "../text/names";
export { passwordBytes } from "../text/password-bytes";
export { andThen, isPromise } from "./and-then";
export * from "./apart/extras";
export { breathe } from "./breathe";
export { ByteReader } from "./byte-reader";
export { allocate, blocksOf, collect, concat, EMPTY, isAllZero, matches, utf8, viewOf } from "./bytes";
export { asChunks, decodeWith, type Encoding, encodeWith, exactDecoder, methodsOf } from "./coding";
export { crc16 } from "./crc16";
export { crc32 } from "./crc32";
export { takeLease } from "./lease";
export { listCounter } from "./list-counter";
export { fromDosTime, fromFileTime, toFileTime, typeOfUnixMode, unixMode } from "./metadata";
export { joinSources, readFully, readRange, sliceSource } from "./range";
export { choiceSetting, integerSetting } from "./settings";
export { findBehindProgram } from "./stub";
