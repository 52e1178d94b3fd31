import { Archive } from "@napi-rs/tar";

const [, archive, folder] = process.argv.slice(2);
new Archive(archive).unpack(folder);
