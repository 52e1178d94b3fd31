// The ESM and CommonJS copies of the packages, used together in both directions.
import assert from "node:assert/strict";
import fs from "node:fs";
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);

async function copyBy(load) {
  return { ...(await load("holdall")), ...(await load("@holdall/zip")), ...(await load("@holdall/tar")) };
}

async function zipOf(copy, entries, options) {
  return new Uint8Array(await new Response(copy.pack(entries, { format: "zip", ...options })).arrayBuffer());
}

const esm = await copyBy((name) => import(name));
const commonJs = await copyBy(require);
assert.notEqual(esm.HoldallError, commonJs.HoldallError);

for (const [one, other] of [
  [esm, commonJs],
  [commonJs, esm],
]) {
  const text = "A line of text.\n".repeat(500);
  const inner = await zipOf(one, [{ path: "a.txt", data: text }], { level: 1 });
  await assert.rejects(one.openArchive(inner.subarray(0, 40)), (error) => error instanceof other.HoldallError);
  assert.ok(!(new Error() instanceof other.HoldallError));

  for (const registry of [
    other.registry,
    one.createRegistry(other.zip),
    other.createRegistry(one.tar).with(other.zip),
  ]) {
    assert.equal(await (await one.openArchive(inner, { registry })).get("a.txt").text(), text);
  }

  const outer = await one.openArchive(await zipOf(one, [{ path: "inner.zip", data: inner }]));
  assert.equal(await (await other.openArchive(outer.get("inner.zip"))).get("a.txt").text(), text);

  const archive = await one.openArchive(inner);
  const editor = other.edit(archive);
  editor.rename("a.txt", "b.txt");
  editor.add({ path: "c.txt", data: "new" });
  const sink = one.memorySink();
  await editor.saveTo(sink);
  const edited = await other.openArchive(sink.bytes());
  assert.equal(await edited.get("b.txt").text(), text);
  assert.equal(await edited.get("c.txt").text(), "new");
  assert.equal(edited.get("b.txt").compressedSize, archive.get("a.txt").compressedSize);

  const folder = fs.mkdtempSync("job-");
  await one.extract(inner, folder, { registry: other.registry });
  await assert.rejects(other.extract(inner, folder), (error) => error instanceof one.HoldallError);
}
console.log("done");
