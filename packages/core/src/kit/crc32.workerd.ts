// No kernel, so that a worker which handles only ZIP or gzip has no `.wasm` file to upload.
export { tableCrc32 as crc32 } from "./crc32-table";
