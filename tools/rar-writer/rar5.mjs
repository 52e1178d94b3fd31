// The container of RAR 5.
import { flagsOf, join, u32 } from "./bytes.mjs";
import { blake2sp, crc32 } from "./checksums.mjs";
import { aesEncrypt, rar5Key, seededBytes } from "./ciphers.mjs";

const REDIRECTIONS = ["symlink", "windows-symlink", "junction", "hardlink", "copy"];

export function rar5Container(options) {
  const { padsNumbers, roundsLog = 4, hasPasswordCheck = true } = options;
  let headers = 0;

  function vint(value, width = padsNumbers ? 3 : 1) {
    return value < 128 && width <= 1 ? [value] : [(value % 128) | 128, ...vint(Math.floor(value / 128), width - 1)];
  }
  const sized = (...parts) => join(vint(join(parts).length), parts);
  const record = (type, ...parts) => sized(vint(type), parts);
  const keyFields = (flags, key, iv) => [
    vint(0),
    vint(flags | hasPasswordCheck),
    roundsLog,
    key.salt,
    iv,
    hasPasswordCheck && key.check,
  ];

  function plainBlock(type, fields, { flags = 0, extra = [], data } = {}) {
    const extraArea = join(extra);
    const sizes = [extraArea.length > 0 && vint(extraArea.length), data && vint(data.length)];
    const header = sized(vint(type), vint(flags | flagsOf({ 1: extraArea.length, 2: data })), sizes, fields, extraArea);
    return join(u32(crc32(header)), header);
  }

  function block(type, fields, parts = {}) {
    const header = plainBlock(type, fields, parts);
    if (!options.encryptsHeaders) return join(header, parts.data);
    const iv = seededBytes(`header ${headers++}`, 16);
    return join(iv, aesEncrypt({ ...rar5Key(options.password, roundsLog), iv }, header), parts.data);
  }

  function timesRecord({ mtime, ctime, atime, host }) {
    const times = [mtime, ctime, atime].filter(Boolean).map(Number);
    const flags = flagsOf({ 2: mtime, 4: ctime, 8: atime });
    const fileTime = (time) => new Uint8Array(BigUint64Array.of(BigInt(time + 11644473600000) * 10000n).buffer);
    if (host === "windows") return record(3, vint(flags), times.map(fileTime));
    const seconds = times.map((time) => u32(Math.floor(time / 1000)));
    return record(
      3,
      vint(flags | 0x11),
      seconds,
      times.map((time) => u32((time % 1000) * 1e6)),
    );
  }

  function ownerRecord({ user, group, uid, gid }) {
    const flags = flagsOf({ 1: user, 2: group, 4: uid !== undefined, 8: gid !== undefined });
    const ids = [uid, gid].map((id) => id !== undefined && vint(id));
    return flags > 0 && record(6, vint(flags), user && sized(user), group && sized(group), ids);
  }

  function compressionOf({ algorithm, isSolid }) {
    if (!algorithm) return isSolid << 6;
    const size = options.statedDictionarySize ?? options.dictionarySize;
    const power = Math.floor(Math.log2(size)) - 17;
    const fraction = size / 2 ** (power + 12) - 32;
    const version = algorithm === 70 ? 1 : fraction ? 0x100001 : 0;
    return version | (isSolid << 6) | (3 << 7) | (power << 10) | (fraction << 15);
  }

  function fileBlock(file, { data, isSplitBefore, isSplitAfter }, type = 2) {
    const key = file.password && rar5Key(file.password, roundsLog);
    const isKeyed = key && !isSplitAfter && !options.encryptsHeaders;
    const checked = isSplitAfter ? data : file.data;
    const digest = options.checksum === "blake2sp" ? blake2sp(checked) : u32(crc32(checked));
    const stated = isKeyed ? key.keyed(digest) : digest;
    const hasCrc = (options.checksum ?? "crc32") === "crc32";
    const redirection = REDIRECTIONS.indexOf(file.type) + 1;
    const fields = [
      vint(flagsOf({ 1: file.type === "directory", 4: hasCrc, 8: file.hidesSize })),
      vint(file.statedSize ?? (file.hidesSize ? 0 : file.data.length)),
      vint(file.attributes),
      hasCrc && stated,
      vint(compressionOf(file)),
      vint(+(file.host !== "windows")),
      sized(file.rawPath ?? file.path),
    ];
    const extra = [
      key && record(1, keyFields(isKeyed ? 2 : 0, key, file.iv)),
      options.checksum === "blake2sp" && record(2, vint(0), stated),
      options.hasUnknownBlocks && record(99, "from a later version"),
      file.mtime && timesRecord(file),
      file.version && record(4, vint(0), vint(file.version)),
      redirection > 0 && record(5, vint(redirection), vint(0), sized(file.linkTarget)),
      ownerRecord(file),
    ];
    return block(type, fields, { flags: flagsOf({ 8: isSplitBefore, 16: isSplitAfter }), extra, data });
  }

  function service(path, data) {
    return fileBlock({ path, data: Buffer.from(data), attributes: 0 }, { data: Buffer.from(data) }, 3);
  }

  return {
    start(index, isVolume) {
      const flags = flagsOf({ 1: isVolume, 2: index, 4: options.solid });
      return join(
        "Rar!\x1a\x07\x01\0",
        options.encryptsHeaders && plainBlock(4, keyFields(0, rar5Key(options.password, roundsLog))),
        block(1, [vint(flags), index > 0 && vint(index)]),
        options.comment !== undefined && service("CMT", options.comment),
      );
    },
    encrypt(file, packed) {
      file.iv = seededBytes(file.path, 16);
      return aesEncrypt({ ...rar5Key(file.password, roundsLog), iv: file.iv }, packed);
    },
    part: fileBlock,
    after: () =>
      options.hasUnknownBlocks && [service("STM", "a stream"), block(77, "new", { flags: 4, data: join("data") })],
    end: (_index, hasNext) => block(5, vint(+hasNext)),
  };
}
