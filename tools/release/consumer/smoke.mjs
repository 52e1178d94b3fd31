// The installed packages on one runtime. Usage: smoke.mjs FIXTURES
import assert from "node:assert/strict";
import fs from "node:fs";
import process from "node:process";
import { gunzipSync, gzipSync } from "node:zlib";
import { createThreadPool } from "@holdall/core/kernel";
import * as holdall from "holdall";
import { readFixtures, roundTrips, sample } from "./survey.mjs";

const { fixtures, contents, encoders } = JSON.parse(fs.readFileSync("expected.json", "utf8"));
const load = (file) => fs.readFileSync(`${process.argv[2]}/${file}`);
assert.deepEqual(await readFixtures(holdall, holdall.registry, fixtures, load), contents);
assert.deepEqual(await roundTrips(holdall, holdall.registry), encoders);

// Holdall does without threads where they fail to start, so that is asked directly.
const echo =
  'const port = require("node:worker_threads").parentPort; port.on("message", (n) => port.postMessage(n + 1)); port.postMessage(0);';
const thread = await createThreadPool(echo).take(1);
assert.equal(await thread?.ask(1), 2, "No worker thread starts");
thread.release();

// Large enough for several blocks, and so for threads.
const data = sample(6_000_000);
const same = (one, other, what) =>
  assert.ok(one.length === other.length && one.every((byte, at) => byte === other[at]), what);
for (const codec of ["gzip", "xz", "bzip2", "zstd"]) {
  const [alone, threaded] = await Promise.all(
    [1, 3].map((concurrency) => holdall.compress(data, { codec, level: 1, concurrency })),
  );
  same(threaded, alone, `${codec} depends on the number of threads`);
  same(await holdall.decompress(threaded, { concurrency: 3 }), data, `${codec} does not give back its input`);
}
same(gunzipSync(await holdall.compress(data, { codec: "gzip" })), data, "node:zlib reads other bytes");
same(await holdall.decompress(new Blob([gzipSync(data), gzipSync("")]).stream()), data, "gzip members are misread");

// Many small files through the disk, and back from a Node stream, where each entry's exact end must be found.
const folder = fs.mkdtempSync("job-");
fs.mkdirSync(`${folder}/in`);
const piece = (n) => data.subarray(n * 999, n * 1100);
for (let n = 0; n < 300; n++) fs.writeFileSync(`${folder}/in/${n}`, piece(n));
fs.symlinkSync("1", `${folder}/in/link`);
for (const format of ["zip", "tar.gz"]) {
  const archive = `${folder}/a.${format}`;
  await holdall.create(fs.createWriteStream(archive), ["in"], {
    cwd: folder,
    format,
    leaveOpen: false,
    concurrency: 3,
  });
  for (const source of [archive, fs.createReadStream(archive)]) {
    const out = fs.mkdtempSync(`${folder}/out-`);
    await holdall.extract(source, out, { concurrency: 3 });
    for (let n = 0; n < 300; n++) same(fs.readFileSync(`${out}/in/${n}`), piece(n), `${format} file ${n} differs`);
    assert.equal(fs.readlinkSync(`${out}/in/link`), "1");
  }
}

const cut = gzipSync(data.subarray(0, 100_000)).subarray(0, -100);
await assert.rejects(holdall.decompress(cut), { code: "TRUNCATED" });
await assert.rejects(holdall.decompress(cut.fill(255, 10)), { code: "CORRUPT" });
console.log("done");
