export { create as createFromDisk } from "./create/create";
export { walk as walkDisk } from "./create/walk";
export { extractEntryToDisk, extractToDisk } from "./extract/extract";
