import path from "node:path";
import SevenZip from "7z-wasm";

const [, archive, folder] = process.argv.slice(2);
const { FS, NODEFS, callMain } = await SevenZip({ print() {} });
for (const [mountPoint, root] of Object.entries({ "/in": path.resolve(path.dirname(archive)), "/out": folder })) {
  FS.mkdir(mountPoint);
  FS.mount(NODEFS, { root }, mountPoint);
}
callMain(["x", `/in/${path.basename(archive)}`, "-o/out"]);
