import { tableCrc32 } from "./crc32-table";

/** The CRC-32 of ZIP and gzip, unsigned. Pass the previous result to continue. */
export const crc32: (bytes: Uint8Array, previous?: number) => number = tableCrc32;
