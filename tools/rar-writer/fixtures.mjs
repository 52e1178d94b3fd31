// What is in each archive of fixtures/rar, for the script that writes them and the tests that read them.

function numbers(seed) {
  let state = seed;
  return (below) => {
    state = (Math.imul(state, 1103515245) + 12345) >>> 0;
    return (state >>> 16) % below;
  };
}

function prose(words, seed) {
  const next = numbers(seed);
  const vocabulary = "the a solid archive volume of in packs reads header window\n match 1993 and, again.".split(" ");
  const text = Array.from({ length: words }, () => vocabulary[next(vocabulary.length)]).join(" ");
  return Buffer.from(`${text}${"=".repeat(40)}${text.slice(0, 90)}\x03`);
}

/** Bytes in which each branch filter finds something to change. */
export function machineCode(length, seed = 1) {
  const next = numbers(seed);
  const common = [0xe8, 0xe9, 0xeb, 0x16, 0x50, 0x0a, 0xff, 0xff, 0, 0, 0, 0];
  return Buffer.from(Array.from({ length }, () => common[next(common.length)]));
}

export function waves(length, channels) {
  const sample = (_, at) => 128 + 90 * Math.sin(Math.floor(at / channels) / (9 + (at % channels)));
  return Buffer.from(Array.from({ length }, sample));
}

function filtered(type, more) {
  const data = more ? waves(500, 3) : machineCode(500);
  return { path: `${type}.bin`, data, filters: [9, 260].map((start) => ({ type, start, length: 231, ...more })) };
}

export function fixtureArchives() {
  const mtime = new Date("2020-02-03T04:05:06Z");
  const tree = [
    { path: "notes.txt", data: prose(200, 1), mtime, user: "ann", group: "staff", comment: "On this file" },
    { path: "docs", type: "directory", mtime },
    { path: "docs/письмо.txt", data: prose(150, 2), host: "windows", mtime },
    { path: "docs/empty", data: "", mtime },
    { path: "stored.txt", data: "Kept as it is.\n", stored: true, mode: 0o755, mtime },
    { path: "link", type: "symlink", linkTarget: "notes.txt", mtime },
  ];
  const links = [
    { path: "hard", type: "hardlink", linkTarget: "notes.txt", mtime },
    { path: "copy", type: "copy", linkTarget: "notes.txt", mtime },
  ];
  const branches = [filtered("e8"), filtered("e8e9"), filtered("delta", { channels: 3 })];
  const oldFilters = [filtered("itanium"), filtered("rgb", { stride: 30, red: 0 }), filtered("audio", { channels: 3 })];
  const ppmd = [
    { ...tree[0], ppmdBytes: Infinity },
    { ...tree[2], ppmdBytes: 300 },
    { ...branches[0], ppmdBytes: Infinity },
  ];
  const audio = [1, 2].map((channels) => ({ path: `${channels}.pcm`, data: waves(900, channels), channels }));
  const comment = "On this archive";
  const password = "secret";
  const archives = {
    "v15-solid": [tree, { version: 15, solid: true, comment }],
    "v20-solid": [tree, { version: 20, solid: true, comment }],
    "v20-audio": [audio, { version: 20 }],
    "v20-encrypted": [tree, { version: 20, password }],
    "v20-split": [tree, { version: 20, volumeSize: 300 }],
    "v29-plain": [tree, { version: 29, comment }],
    "v29-solid": [tree, { version: 29, solid: true, reusesCodes: true, blockSize: 150 }],
    "v29-filters": [[...branches, ...oldFilters], { version: 29, solid: true }],
    "v29-ppmd": [ppmd, { version: 29, solid: true }],
    "v29-encrypted": [tree, { version: 29, password }],
    "v29-encrypted-headers": [tree, { version: 29, password, encryptsHeaders: true }],
    "v29-split": [tree, { version: 29, volumeSize: 300 }],
    "v50-plain": [[...tree, ...links], { version: 50, comment }],
    "v50-solid-blake2": [tree, { version: 50, solid: true, checksum: "blake2sp", blockSize: 150 }],
    "v50-filters": [[...branches, filtered("arm")], { version: 50 }],
    "v50-encrypted": [tree, { version: 50, password }],
    "v50-encrypted-headers": [tree, { version: 50, password, encryptsHeaders: true, solid: true }],
    "v50-split": [tree, { version: 50, volumeSize: 300 }],
    "v70-padded": [tree, { version: 70, padsNumbers: true, dictionarySize: 192 * 1024 }],
  };
  return Object.fromEntries(Object.entries(archives).map(([name, [entries, options]]) => [name, { entries, options }]));
}
