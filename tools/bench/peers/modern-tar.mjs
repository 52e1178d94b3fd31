import { createReadStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import { unpackTar } from "modern-tar/fs";

const [, archive, folder] = process.argv.slice(2);
await pipeline(createReadStream(archive), createGunzip(), unpackTar(folder));
