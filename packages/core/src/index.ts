export { defineCodec, defineFormat } from "./define";
export { type ErrorCode, HoldallError } from "./errors";
export type * from "./types/bytes";
export type * from "./types/codec";
export type * from "./types/entry";
export type * from "./types/format";
export type * from "./types/options";
export type * from "./types/provider";
