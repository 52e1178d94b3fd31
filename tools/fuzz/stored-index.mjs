// The target `index`: stored indexes, each read with its sound archive.
import { crcOf, piece } from "./layouts.mjs";
import { littleEndian, varint } from "./mutate.mjs";
import { fixture, fixtures } from "./seeds.mjs";

const LENGTH_AT = 10;
const HEAD_SIZE = 16;

function split(file) {
  const pieces = [piece("signature", file.subarray(0, LENGTH_AT))];
  for (let at = HEAD_SIZE; at < file.length - 4; ) {
    const kind = file.subarray(at, ++at);
    let length = 0;
    for (let shift = 0, byte = 128; byte >= 128; shift += 7) {
      byte = file[at++];
      length += (byte & 127) << shift;
    }
    pieces.push(piece(`section ${kind[0]}`, Buffer.concat([kind, file.subarray(at, at + length)])));
    at += length;
  }
  return pieces;
}

function join([signature, ...sections]) {
  const framed = sections.flatMap(({ bytes }) => [
    bytes.subarray(0, 1),
    varint(Math.max(0, bytes.length - 1)),
    bytes.subarray(1),
  ]);
  const body = Buffer.concat(framed.map((part) => Buffer.from(part)));
  const length = littleEndian(HEAD_SIZE + body.length + 4, HEAD_SIZE - LENGTH_AT);
  const sealed = Buffer.concat([Buffer.concat([signature.bytes], LENGTH_AT), Buffer.from(length), body]);
  return Buffer.concat([sealed, Buffer.from(crcOf(sealed))]);
}

export async function indexSeeds(library) {
  // With no encoder the headers are not compressed, so that changes reach them.
  const withoutEncoder = (codec) => library.defineCodec({ ...codec, encode: undefined });
  const registry = library.registry.with(...library.registry.codecs.map(withoutEncoder));
  const seeds = [];
  for (const { name, inputs } of fixtures("index/v1", /\.index$/)) {
    const indexOf = name.replace(/\.index$/, "");
    const call = { format: name.includes("cpio") ? "cpio" : "tar", indexOf };
    const bare = Buffer.from(await library.buildIndex(fixture(indexOf), { registry, spacing: 30_000 }));
    const traits = { layout: { split, join }, call, covers: 0 };
    seeds.push({ name, inputs, ...traits }, { name: `${name} (uncompressed)`, inputs: [bare], ...traits });
  }
  return seeds;
}
