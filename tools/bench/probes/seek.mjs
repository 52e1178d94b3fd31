// Usage: seek.mjs pass|backwards ARCHIVE, or seek.mjs http ARCHIVE INDEX. Prints its figures as JSON.
import assert from "node:assert";
import { once } from "node:events";
import fs from "node:fs";
import { createServer } from "node:http";
import { openArchive, openReader } from "../../../packages/holdall/dist/index.js";

const [job, file, index] = process.argv.slice(2);
/** An archive with more files than this has only 100 of them read. */
const MANY = 10_000;

async function drain(entry) {
  let length = 0;
  for await (const chunk of entry.chunks()) length += chunk.length;
  assert.equal(length, entry.type === "file" ? entry.size : 0);
}

const filesOf = (archive) => archive.entries.filter((entry) => entry.type === "file");

async function pass() {
  const start = performance.now();
  for await (const entry of await openReader(file)) await drain(entry);
  return { pass: performance.now() - start };
}

async function backwards() {
  const start = performance.now();
  const archive = await openArchive(file);
  const listed = performance.now();
  const files = filesOf(archive);
  const spread = (_, at) => files[Math.floor((at * files.length) / 100)];
  for (const entry of (files.length > MANY ? Array.from({ length: 100 }, spread) : files).reverse()) await drain(entry);
  await archive.close();
  return { listing: listed - start, reads: performance.now() - listed };
}

async function http() {
  const body = fs.readFileSync(file);
  const moved = { bytes: 0, requests: 0 };
  const server = createServer((request, response) => {
    const [first, last] = request.headers.range.match(/\d+/g).map(Number);
    const part = body.subarray(first, last + 1);
    moved.bytes += part.length;
    moved.requests++;
    response.writeHead(206, { "content-range": `bytes ${first}-${first + part.length - 1}/${body.length}` }).end(part);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const archive = await openArchive(new URL(`http://127.0.0.1:${server.address().port}/${file}`), { index });
  await drain(filesOf(archive).at(-1));
  await archive.close();
  server.close().closeAllConnections();
  return moved;
}

console.log(JSON.stringify(await { pass, backwards, http }[job]()));
