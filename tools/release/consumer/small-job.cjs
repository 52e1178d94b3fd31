// Writes and reads a .tar.gz with core, tar and gzip alone. Usage: small-job.cjs import|require
const assert = require("node:assert/strict");

async function main(how) {
  const load = async (name) => (how === "import" ? import(name) : require(name));
  const { createRegistry, openReader, pack } = await load("@holdall/core");
  const registry = createRegistry((await load("@holdall/tar")).tar, (await load("@holdall/gzip")).gzip);
  const stream = pack([{ path: "a.txt", data: "hello" }], { registry, format: "tar.gz" });
  const found = [];
  for await (const entry of await openReader(stream, { registry })) found.push([entry.path, await entry.text()]);
  assert.deepEqual(found, [["a.txt", "hello"]]);
  console.log("done");
}

main(process.argv[2]);
