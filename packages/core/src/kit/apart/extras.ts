// What neither a manifest nor the reading of a ZIP needs. One such use would bring all of it into the first chunk of a
// page: see tools/build/apart.mjs.
export { BitReader } from "../bit-reader";
export { OrderedQueue } from "../ordered-queue";
export { mapInOrder } from "../parallel";
export { readUpTo, restartIntervalOf } from "../restart-interval";
export { type HeaderParser, type StoredEntry, storedFormat } from "../stored";
export { writeStored } from "../write-stored";
export { parseXml, type XmlElement } from "../xml";
