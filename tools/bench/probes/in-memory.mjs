// Prints the microseconds that ten small entries take to be packed and read back, for us and for a peer.
import assert from "node:assert";
import { unzipSync, zipSync } from "fflate";
import { packTar, unpackTar } from "modern-tar";
import { memorySink, openReader, openWriter } from "../../../packages/holdall/dist/index.js";

const ROUNDS = 2000;
const files = Array.from({ length: 10 }, (_, at) => [
  `dir/file-${at}.txt`,
  new TextEncoder().encode(Array.from({ length: 60 }, (_, line) => `line ${line * at} of the file\n`).join("")),
]);

async function ours(format) {
  const sink = memorySink();
  const writer = await openWriter(sink, { format });
  for (const [path, data] of files) await writer.add({ path, data });
  await writer.finish();
  const contents = [];
  for await (const entry of await openReader(sink.bytes())) contents.push(await entry.bytes());
  return contents;
}

const PEERS = {
  tar: async () => {
    const packed = await packTar(files.map(([name, body]) => ({ header: { name, size: body.length }, body })));
    return (await unpackTar(packed)).map((entry) => entry.data);
  },
  zip: () => Object.values(unzipSync(zipSync(Object.fromEntries(files)))),
};

async function microseconds(roundTrip) {
  assert.deepEqual(
    await roundTrip(),
    files.map(([, data]) => data),
  );
  for (let round = 0; round < ROUNDS / 2; round++) await roundTrip();
  const start = performance.now();
  for (let round = 0; round < ROUNDS; round++) await roundTrip();
  return ((performance.now() - start) * 1000) / ROUNDS;
}

const format = process.argv[2];
console.log(JSON.stringify([await microseconds(() => ours(format)), await microseconds(PEERS[format])]));
