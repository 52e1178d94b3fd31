import { crc32 } from "@holdall/core/kit";
import { expect, it } from "vitest";
import { piped, sample } from "#testing";
import { forward, open, writeRar } from "./reading";

const NAME = "the-odd-one";
const entries = [NAME, "usual"].map((path) => ({ path, data: sample(200) }));

/** Sets the "version needed" in the first file's header, and repairs the header's CRC. */
function rar4Needing(version) {
  const bytes = Buffer.from(writeRar(entries, { version: 29 }));
  const header = bytes.subarray(bytes.indexOf(NAME) - 32);
  header[24] = version;
  header.writeUInt16LE(crc32(header.subarray(2, header.readUInt16LE(5))) & 0xffff);
  return bytes;
}

/** Has `change` alter the first file's header, given where its name starts, and repairs the header's CRC. */
function changedRar5(options, change) {
  const bytes = Buffer.from(writeRar(entries, { version: 50, ...options }));
  const nameAt = bytes.indexOf(NAME);
  const crcAt = (start) => crc32(bytes.subarray(start + 4, start + 5 + bytes[start + 4]));
  let start = nameAt;
  while (bytes.readUInt32LE(start) !== crcAt(start)) start--;
  change(bytes, nameAt);
  bytes.writeUInt32LE(crcAt(start), start);
  return bytes;
}

it.each([
  ["a newer RAR 4 algorithm", rar4Needing(40)],
  ["a RAR 4 header that names RAR 5's algorithm", rar4Needing(50)],
  // The compression field, of two bytes, and the host come before the name's length.
  ["a newer RAR 5 algorithm", changedRar5({}, (bytes, nameAt) => (bytes[nameAt - 4] |= 2))],
  // The encryption record comes after the name: its size, its type and its version.
  ["a newer cipher", changedRar5({ password: "key" }, (bytes, nameAt) => (bytes[nameAt + NAME.length + 2] = 1))],
])("canDecode is false for %s, for that entry alone", async (_, bytes) => {
  await using archive = await open(bytes, { password: "key" });
  expect(archive.entries.map((entry) => entry.canDecode)).toEqual([false, true]);
  await expect(archive.entries[0].bytes()).rejects.toMatchObject({ code: "UNSUPPORTED" });
  expect(await archive.entries[1].bytes()).toEqual(entries[1].data);
  const answers = [];
  for await (const entry of await forward(piped(bytes))) answers.push(entry.canDecode);
  expect(answers).toEqual([false, true]);
});
