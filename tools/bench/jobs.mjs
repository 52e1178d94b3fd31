// What is compared. `commands` are ours, then the other's; `target` is the most that our time over theirs may be.
import fs from "node:fs";
import { HOLDALL, holdallIn, OUT, peer, shell, WORK } from "./measure.mjs";

const treeOf = (archive) => archive.split(".")[0];

function extract(archive, against, command, target) {
  const tree = treeOf(archive);
  const commands = [`${HOLDALL} extract ${archive} -o ${OUT}`, command ?? `${peer(against)} extract ${archive} ${OUT}`];
  return { name: `extract ${archive}`, against, target, commands, check: `diff -r ${tree} ${OUT}/${tree}` };
}

function create(archive, against, command, target, slow) {
  const [tree, output] = [treeOf(archive), `${OUT}/${archive}`];
  const commands = [`${HOLDALL} create ${output} ${tree}`, `${command ?? `${peer(against)} create`} ${output} ${tree}`];
  const unpack = archive.endsWith(".7z") ? `7zz x -o${OUT} ${output}` : `bsdtar -xf ${output} -C ${OUT}`;
  return {
    name: `create ${archive}`,
    against,
    target,
    commands,
    output,
    slow,
    check: `${unpack} && diff -r ${tree} ${OUT}/${tree}`,
  };
}

function codec(tool, flags, extension, [decodeTarget, encodeTarget], slow) {
  const [plain, output] = [`${OUT}/large.tar`, `${OUT}/large.${extension}`];
  const input = `large.tar.${extension}`;
  return [
    {
      name: `decode ${tool}`,
      against: tool,
      target: decodeTarget,
      commands: [
        `${HOLDALL} cat ${input} --format raw --threads 1 >${plain}`,
        `${tool} -dc ${flags} ${input} >${plain}`,
      ],
      check: `cmp large.tar ${plain}`,
    },
    {
      name: `encode ${tool} ${flags.split(" ")[0]}`,
      against: tool,
      target: encodeTarget,
      commands: [`${HOLDALL} create ${output} large.tar --threads 1`, `${tool} -c ${flags} large.tar >${output}`],
      check: `${tool} -dc ${output} | cmp large.tar`,
      output,
      slow,
    },
  ];
}

function ppmd() {
  const [input, output] = [`${WORK}/ppmd.7z`, `${OUT}/ppmd.7z`];
  const native = (to) => `7zz a -m0=PPMd:o=6:mem=16m -mmt1 ${to} large.tar`;
  const ours = `${HOLDALL} create ${output} large.tar --codec ppmd --set order=6 --set memorySize=16M --threads 1`;
  const shared = { against: "7-Zip", target: 1.4, slow: true };
  return [
    {
      ...shared,
      name: "decode PPMd",
      prepare: (data) => shell(native(input), data),
      commands: [`${HOLDALL} extract ${input} -o ${OUT} --threads 1`, `7zz x -mmt1 -o${OUT} ${input}`],
      check: `cmp large.tar ${OUT}/large.tar`,
    },
    {
      ...shared,
      name: "encode PPMd",
      commands: [ours, native(output)],
      check: `7zz x -so ${output} | cmp large.tar`,
      output,
    },
  ];
}

function rar(file) {
  const commands = [`${HOLDALL} extract "${file}" -o ${OUT}`, `${peer("node-unrar-js")} extract "${file}" ${OUT}`];
  const prepare = () => shell(`${commands[1].replace(OUT, `${WORK}/rar`)}`);
  return {
    name: "extract RAR",
    against: "node-unrar-js",
    target: 1,
    commands,
    prepare,
    check: `diff -r ${WORK}/rar ${OUT}`,
  };
}

/** The same jobs with another checkout's command in place of each peer, and with no targets. */
export function againstCheckout(jobs, checkout) {
  const theirs = holdallIn(checkout);
  // Two jobs that differ only in their peer are now one.
  const distinct = new Map(jobs.map((job) => [job.name, job]));
  return [...distinct.values()].map((job) => {
    const [ours] = job.commands;
    return { ...job, against: checkout, target: undefined, commands: [ours, theirs + ours.slice(HOLDALL.length)] };
  });
}

/** Each file in formats/ says how to make one or more archives of a format from `large`, with which program. */
const FORMATS = await Promise.all(
  fs.readdirSync(new URL("formats", import.meta.url)).map(async (name) => (await import(`./formats/${name}`)).default),
);

function otherFormat({ archive, program, debianPackage, make, native, check: ownCheck }) {
  const prepare = (data) => {
    if (fs.existsSync(`${data}/${archive}`)) return;
    shell(`command -v ${program} || { echo "Install ${program} (${debianPackage} on Debian)" >&2; exit 1; }`);
    shell(make, data);
  };
  // Some formats keep the folder `large`, and some only what is in it.
  const check = ownCheck?.(OUT) ?? `diff -r large "$(test -d ${OUT}/large && echo ${OUT}/large || echo ${OUT})"`;
  return { ...extract(archive, "7-Zip", native?.(OUT) ?? `7zz x -o${OUT} ${archive}`, 1.5), prepare, check };
}

/** The peers that are native add-ons, each with its file in peers/. */
function addOns() {
  const against = (name, file) => (archive, target) =>
    extract(archive, name, `${peer(file)} extract ${archive} ${OUT}`, target);
  const zip = against("@electron-internal/extract-zip", "extract-zip");
  const tar = against("@napi-rs/tar", "napi-tar");
  const jobs = [zip("small.zip", 1.25), zip("large.zip", 1.4), tar("small.tar.gz", 1), tar("large.tar.gz", 1.1)];
  if (Number.parseInt(process.versions.node, 10) >= 22) return jobs;
  console.error("The jobs against native add-ons need Node 22, and are left out.");
  return [];
}

export function jobGroups(rarFile) {
  const gnuTar = (archive, target) => extract(archive, "GNU tar", `tar -xf ${archive} -C ${OUT}`, target);
  const bsdtar = (archive) => extract(archive, "bsdtar", `bsdtar -xf ${archive} -C ${OUT}`);
  const sevenZip = (archive) => extract(archive, "7-Zip", `7zz x -o${OUT} ${archive}`);
  return {
    npm: [
      ...addOns(),
      extract("small.tar.gz", "modern-tar", undefined, 0.5),
      extract("small.tar.gz", "node-tar"),
      extract("large.tar.gz", "node-tar", undefined, 0.8),
      extract("small.zip", "fflate", undefined, 0.7),
      extract("large.zip", "fflate", undefined, 0.5),
      extract("small.7z", "7z-wasm", undefined, 0.4),
      extract("large.7z", "7z-wasm", undefined, 0.9),
      ...(rarFile ? [rar(rarFile)] : []),
      create("small.tar.gz", "node-tar", undefined, 0.5),
      create("large.tar.gz", "node-tar", undefined, 0.65),
      create("small.zip", "adm-zip", undefined, 0.4),
      create("large.zip", "adm-zip", undefined, 0.65),
    ],
    native: [
      gnuTar("large.tar.xz", 1.25),
      gnuTar("large.tar.bz2", 0.6),
      gnuTar("large.tar.zst", 2),
      ...["small.zip", "large.zip", "small.tar.gz", "large.tar.gz"].map(bsdtar),
      ...["small.7z", "large.7z"].map(sevenZip),
      create("small.7z", "7-Zip", "7zz a -mx5", undefined, true),
      create("large.7z", "7-Zip", "7zz a -mx5", 1.3, true),
    ],
    formats: FORMATS.flat().map(otherFormat),
    codecs: [
      ...codec("xz", "-6 -T1", "xz", [1.15, 1.3], true),
      ...codec("bzip2", "-9", "bz2", [0.9, 1.2], true),
      ...codec("zstd", "-3 --single-thread", "zst", [3, 3]),
      ...ppmd(),
    ],
  };
}
