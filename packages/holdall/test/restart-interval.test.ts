import fs from "node:fs";
import { compress, create, decompress, pack, registry } from "holdall";
import { describe, expect, it } from "vitest";
import {
  contextOf,
  everyStep,
  gather,
  hasProgram,
  outputOffsetsOf,
  piped,
  recordPoints,
  run,
  same,
  sample,
  seeded,
} from "#testing";
import { workplace } from "./command";

const data = sample(50_000);

/** Each codec has a command of the same name. */
describe.each([
  ["xz", "xz"],
  ["lzip", "lz"],
  ["lz4", "lz4"],
])("restartInterval of %s", (id, extension) => {
  const codec = registry.codecs.find((one) => one.id === id);
  const write = (source, codecOptions) => compress(source, { codec: id, level: 1, codecOptions });
  const offsetsIn = async (packed) => outputOffsetsOf((await recordPoints(await codec.load(), packed)).points);

  it.skipIf(!hasProgram(id))("puts points that far apart, in data that the command reads", async () => {
    const random = seeded(20);
    const atRandom = Array.from({ length: 3 }, () => [1 + random(50_000), 5000 + random(20_000)]);
    for (const [length, restartInterval] of [[3, 1], [8192, 4096], [100, 2 ** 40], ...atRandom]) {
      const plain = data.subarray(0, length);
      const packed = await write(piped(plain, 1 + random(9000)), { restartInterval });
      expect(same(run(id, ["-dc"], { input: packed }), plain)).toBe(true);
      expect(await offsetsIn(packed)).toEqual(everyStep(restartInterval, length));
    }
  });

  it("writes a stream for empty input", async () => {
    expect(await write("", { restartInterval: 4096 })).toEqual(await write("", {}));
  });

  it.each([0, -1, 1.5, "1m", Infinity])("refuses %j", async (restartInterval) => {
    await expect(write(data, { restartInterval })).rejects.toMatchObject({
      code: "INVALID_USE",
      message: expect.stringContaining("restartInterval"),
    });
  });

  it("is reached from pack, create and --set", async () => {
    const { cwd, run: holdall } = workplace({ file: data });
    const warnings = [];
    const options = {
      level: 1,
      codecOptions: { restartInterval: 16_384 },
      onWarning: (warning) => warnings.push(warning),
    };
    await create(`${cwd}/a.tar.${extension}`, "file", { cwd, ...options });
    expect(holdall(`create b.tar.${extension} file --set restartInterval=16k`)).toMatchObject({ status: 0, err: "" });
    for (const packed of [
      await pack([{ path: "file", data }], { format: `tar.${extension}`, ...options }),
      fs.readFileSync(`${cwd}/a.tar.${extension}`),
      fs.readFileSync(`${cwd}/b.tar.${extension}`),
    ]) {
      expect(await offsetsIn(packed)).toEqual([16_384, 32_768, 49_152]);
    }
    expect(warnings).toEqual([]);
  });

  it.skipIf(id === "lz4")("gives way to a smaller blockSize", async () => {
    expect(await offsetsIn(await write(data, { restartInterval: 30_000, blockSize: 20_000 }))).toEqual([
      20_000, 40_000,
    ]);
    expect(await offsetsIn(await write(data, { restartInterval: 30_000, blockSize: Infinity }))).toEqual([30_000]);
  });
});

it("states the size of each LZ4 frame, and refuses a wrong total", async () => {
  const options = { codec: "lz4", codecOptions: { restartInterval: 20_000, contentSize: true, linkedBlocks: true } };
  const packed = Buffer.from(await compress(data, options));
  expect(packed.readBigUint64LE(6)).toBe(20_000n);
  expect(same(await decompress(packed), data)).toBe(true);
  const lz4 = registry.codecs.find(({ id }) => id === "lz4");
  for (const size of [0, 40_000, 49_999, 50_001, 60_001]) {
    await expect(gather(lz4.encode(piped(data), contextOf({ ...options, size })))).rejects.toMatchObject({
      code: "INVALID_USE",
    });
  }
});
