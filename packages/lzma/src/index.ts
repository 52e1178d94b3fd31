export { lzma } from "./lzma";
export { lzma2 } from "./lzma2";
