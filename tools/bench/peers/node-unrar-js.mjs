import { createExtractorFromFile } from "node-unrar-js";

const [, filepath, targetPath] = process.argv.slice(2);
// It extracts as the list is read.
Array.from((await createExtractorFromFile({ filepath, targetPath })).extract().files);
