import { unzip, unzipSync, zip, zipSync } from "fflate";
import { offer } from "./harness.mjs";

const promised = (run, input) =>
  new Promise((resolve, reject) => run(input, (error, result) => (error ? reject(error) : resolve(result))));

offer({
  async unzip(bytes, way) {
    const all = way === "sync" ? unzipSync(bytes) : await promised(unzip, bytes);
    return Object.entries(all).filter(([path]) => !path.endsWith("/"));
  },
  zip: (files, way) => (way === "sync" ? zipSync(Object.fromEntries(files)) : promised(zip, Object.fromEntries(files))),
});
