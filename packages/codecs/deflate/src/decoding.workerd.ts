// Inflating by pako, so that a worker which handles only ZIP or gzip has no `.wasm` file to upload.
export { inflate, inflateBuffer } from "./pako/inflate";
