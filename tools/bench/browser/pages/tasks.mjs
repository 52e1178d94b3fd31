// Writes an archive of any kind and reads it back. The driver finds the tasks between the marks in a trace.
import { openArchive, pack } from "holdall";
import { checkFiles, loadTree } from "./harness.mjs";

async function marked(name, work) {
  // In a task of its own, apart from what the page did before.
  await new Promise((resolve) => setTimeout(resolve, 50));
  performance.mark(`${name} start`);
  const result = await work();
  performance.mark(`${name} end`);
  await new Promise((resolve) => setTimeout(resolve, 50));
  return result;
}

let files;
let found;

globalThis.stages = {
  /** `cut` is the most that is taken of each large file. */
  async prepare({ cut }) {
    const large = (await loadTree("large")).filter(([path]) => /(\.node|typescript\.js)$/.test(path));
    files = [...large.map(([path, bytes]) => [path, bytes.slice(0, cut)]), ...(await loadTree("small")).slice(0, 2000)];
  },
  async run({ options }) {
    const chunks = await marked("write", () => Array.fromAsync(pack(new Map(files), options)));
    const bytes = new Uint8Array(await new Blob(chunks).arrayBuffer());
    found = await marked("read", async () => {
      const archive = await openArchive(bytes, { password: options.password, name: `a.${options.format}` });
      const read = [];
      for (const entry of archive.entries) read.push([entry.path, await entry.bytes()]);
      return read;
    });
  },
  check: () => checkFiles(found, files),
};
