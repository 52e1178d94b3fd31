// Writes RAR archives for tests, as no free archiver does. It compresses poorly and slowly, and its salts are fixed.
import { join } from "./bytes.mjs";
import { packer15 } from "./pack15.mjs";
import { packer20 } from "./pack20.mjs";
import { packer29 } from "./pack29.mjs";
import { packer50 } from "./pack50.mjs";
import { rar4Container } from "./rar4.mjs";
import { rar5Container } from "./rar5.mjs";

const PACKERS = { 15: packer15, 20: packer20, 29: packer29, 50: packer50, 70: (options) => packer50(options, true) };
const UNIX_TYPES = { directory: 0o40000, symlink: 0o120000 };

function completed(entry, options) {
  const { type = "file", host = "unix", mode = type === "file" ? 0o644 : 0o755 } = entry;
  const isOldLink = type === "symlink" && options.version < 50;
  const data = Buffer.from(isOldLink ? entry.linkTarget : (entry.data ?? ""));
  const hasContent = type === "file" || isOldLink;
  const dosBits = (type === "directory" ? 0x10 : 0x20) | (mode & 0o200 ? 0 : 1);
  // From 2.9 to 4, even an empty file has a place in a solid run.
  const isCompressed =
    type === "file" && !(entry.stored ?? options.stored) && (data.length > 0 || options.version === 29);
  return {
    password: hasContent ? options.password : undefined,
    attributes: host === "windows" ? dosBits : (UNIX_TYPES[type] ?? 0o100000) | mode,
    ...entry,
    ...{ type, host, data, algorithm: isCompressed ? options.version : 0 },
  };
}

/**
 * The volumes of an archive.
 *
 * An entry has `path` or `rawPath`, `data`, `type` (file, directory, symlink; in RAR 5 also windows-symlink, junction,
 * hardlink, copy), `linkTarget`, `host` (unix, windows), `mode`, `mtime`, `ctime`, `atime`, `user`, `group`, `uid`,
 * `gid`, `comment`, `version` (of an old copy), `password`, `stored`, `filters`, `channels` (2.0 audio), `ppmdBytes`,
 * `hidesSize` and `statedSize`.
 *
 * The options are `version` (15, 20, 29, 50, 70), `stored`, `solid`, `dictionarySize`, `statedDictionarySize`,
 * `blockSize` (in symbols), `reusesCodes`, `ppmd` (from ppmd.mjs), `volumeSize` (of the data in each), `hasPartNames`,
 * `comment`, `password`, `encryptsHeaders`, `roundsLog`, `hasPasswordCheck`, `checksum` (crc32, blake2sp, none),
 * `padsNumbers` and `hasUnknownBlocks`.
 */
export function writeVolumes(entries, given = {}) {
  const options = { version: 50, dictionarySize: given.version === 15 ? 1 << 16 : 1 << 20, blockSize: 30000, ...given };
  const { version, volumeSize = Infinity } = options;
  const newPacker = () => PACKERS[version](options);
  const container = version < 50 ? rar4Container(options, (data) => newPacker()({ data })) : rar5Container(options);
  const isVolume = volumeSize < Infinity;
  const volumes = [];
  let blocks = [container.start(0, isVolume)];
  let room = volumeSize;
  let pack;

  const endVolume = (hasNext) => {
    volumes.push(new Uint8Array(join(blocks, container.end(volumes.length, hasNext, isVolume))));
    blocks = [container.start(volumes.length, isVolume)];
    room = volumeSize;
  };

  for (const entry of entries) {
    const file = completed(entry, options);
    let rest = file.data;
    file.isSolid = Boolean(options.solid && pack);
    if (file.algorithm) {
      if (!file.isSolid) pack = newPacker();
      rest = pack(file);
    }
    if (file.password) rest = container.encrypt(file, rest);
    // Volumes without an end header can part only inside a file.
    if (!room && version >= 29) endVolume(true);
    for (let isSplitBefore = false; ; isSplitBefore = true) {
      const data = rest.subarray(0, room);
      rest = rest.subarray(data.length);
      room -= data.length;
      blocks.push(container.part(file, { data, isSplitBefore, isSplitAfter: rest.length > 0 }));
      if (!rest.length) break;
      endVolume(true);
    }
    blocks.push(container.after(file));
  }
  endVolume(false);
  return volumes;
}

export function writeRar(entries, options) {
  return writeVolumes(entries, options)[0];
}

/** What RAR would call volume `index` of `stem`. */
export function volumeName(stem, index, hasPartNames = true) {
  if (hasPartNames) return `${stem}.part${String(index + 1).padStart(2, "0")}.rar`;
  return index ? `${stem}.r${String(index - 1).padStart(2, "0")}` : `${stem}.rar`;
}
