// The container of RAR 1.5 to 4.
import { flagsOf, join, u16, u32 } from "./bytes.mjs";
import { crc32 } from "./checksums.mjs";
import { aesEncrypt, rar3Key, rar20Encrypt, seededBytes } from "./ciphers.mjs";

function dosTime(date) {
  const day = ((date.getFullYear() - 1980) << 9) | ((date.getMonth() + 1) << 5) | date.getDate();
  return u32((day << 16) | (date.getHours() << 11) | (date.getMinutes() << 5) | (date.getSeconds() >> 1));
}

function preciseTimes({ mtime, ctime, atime }) {
  const times = [mtime, ctime, atime];
  const modes = times.reduce(
    (all, time, i) => (time ? all | ((11 | ((time.getSeconds() & 1) << 2)) << (12 - 4 * i)) : all),
    0,
  );
  return [
    u16(modes),
    times.map((time, i) => time && [i > 0 && dosTime(time), u32(time.getMilliseconds() * 1e4).subarray(0, 3)]),
  ];
}

/** A name in the writer's code page, with `?` for what that lacks, and then in Unicode. */
function unicodeName(path) {
  const units = Array.from({ length: path.length }, (_, i) => path.charCodeAt(i));
  const page = units.find((unit) => unit > 255) >> 8;
  // The code page here is the page's own letters, moved up by 128.
  const narrow = units.map((unit) => (unit < 128 ? unit : unit >> 7 === page << 1 ? (unit & 127) + 128 : 63));
  const items = [];
  for (let at = 0; at < units.length; ) {
    const runOf = (holds) =>
      Math.min(
        129,
        [...narrow.slice(at), 63].findIndex((byte) => byte === 63 || !holds(byte)),
      );
    const [plain, moved] = [runOf((byte) => byte < 128), runOf((byte) => byte >= 128)];
    const unit = units[at];
    if (plain > 1) items.push([3, plain - 2]);
    else if (moved > 1) items.push([3, 128 | (moved - 2), 128]);
    else items.push(unit < 256 ? [0, unit] : unit >> 8 === page ? [1, unit & 255] : [2, unit & 255, unit >> 8]);
    at += Math.max(plain, moved, 1);
  }
  const coded = [];
  for (let group = items.splice(0, 4); group.length; group = items.splice(0, 4)) {
    coded.push(
      group.reduce((modes, [mode], i) => modes | (mode << (6 - 2 * i)), 0),
      group.map((item) => item.slice(1)),
    );
  }
  return join(narrow, 0, page, coded);
}

const saltOf = (password) => seededBytes(password, 8);
const encrypted = (password, data) => aesEncrypt(rar3Key(password, saltOf(password)), data);

export function rar4Container(options, pack) {
  const isOld = options.version < 29;

  /** `inline` is a comment inside the header, which its CRC leaves out. */
  function plainBlock(type, flags, fields, inline = "", alsoCovered = "") {
    const header = join(type, u16(flags), u16(7 + join(fields, inline).length), fields);
    return join(u16(crc32(join(header, alsoCovered))), header, inline);
  }

  function block(...parts) {
    const header = plainBlock(...parts);
    return options.encryptsHeaders ? join(saltOf(options.password), encrypted(options.password, header)) : header;
  }

  function inlineComment(text) {
    const data = Buffer.from(text);
    return plainBlock(0x75, 0, [u16(data.length), options.version, 0x33, u16(crc32(data))], pack(data));
  }

  function fileBlock(file, { data, isSplitBefore, isSplitAfter }, type = 0x74) {
    const path = file.path.replaceAll("/", "\\");
    const isUnicode = !file.rawPath && Buffer.byteLength(path) > path.length;
    const name = join(
      file.rawPath ?? (isUnicode && file.host === "windows" ? unicodeName(path) : path),
      file.version && `;${file.version}`,
    );
    const comment = isOld && file.comment !== undefined && inlineComment(file.comment);
    const hasSalt = file.password && !isOld;
    const hasTimes = file.mtime && !isOld;
    const size = file.statedSize ?? (file.hidesSize ? 2 ** 32 - 1 : file.data.length);
    const isLarge = options.padsNumbers || size >= 2 ** 32;
    const dictionary = file.type === "directory" ? 7 : Math.log2(options.dictionarySize) - 16;
    const flags = flagsOf({ 1: isSplitBefore, 2: isSplitAfter, 4: file.password, 8: comment, 16: file.isSolid });
    const more = flagsOf({ 256: isLarge, 512: isUnicode, 1024: hasSalt, 2048: file.version, 4096: hasTimes });
    const fields = [
      [u32(data.length), u32(size), file.host === "windows" ? 2 : 3, u32(crc32(isSplitAfter ? data : file.data))],
      [file.mtime ? dosTime(file.mtime) : u32(0), options.version, file.algorithm ? 0x33 : 0x30],
      [u16(name.length), u32(file.attributes), isLarge && [u32(0), u32(file.hidesSize ? -1 : size / 2 ** 32)]],
      [name, file.serviceData, hasSalt && saltOf(file.password), hasTimes && preciseTimes(file)],
    ];
    return join(block(type, 0x8000 | flags | more | (dictionary << 5), fields, comment), data);
  }

  function service(path, data, more) {
    const file = { path, data, attributes: 0, algorithm: data.length > 0, ...more };
    return fileBlock(file, { data: data.length ? pack(data) : data }, 0x7a);
  }

  const newComment = (text) => service("CMT", Buffer.from(text, "utf16le"), { attributes: 1 });

  function owner({ user, group }) {
    if (!isOld) return service("UOW", join(), { serviceData: join(user, 0, group) });
    const names = join(user, group);
    return [
      block(0x77, 0x8000, [u32(names.length), u16(0x101), 0, u16(user.length), u16(group.length)], "", names),
      names,
    ];
  }

  return {
    start(index, isVolume) {
      const { comment, solid, encryptsHeaders, hasPartNames = !isOld } = options;
      const inline = isOld && comment !== undefined && inlineComment(comment);
      const isFirst = isVolume && !index && !isOld;
      const flags = flagsOf({
        1: isVolume,
        2: inline,
        8: solid,
        16: isVolume && hasPartNames,
        128: encryptsHeaders,
        256: isFirst,
      });
      return join(
        "Rar!\x1a\x07\0",
        plainBlock(0x73, flags, Buffer.alloc(6), inline),
        !isOld && comment !== undefined && newComment(comment),
      );
    },
    encrypt: (file, packed) => (isOld ? rar20Encrypt(file.password, packed) : encrypted(file.password, packed)),
    part: fileBlock,
    after: (file) => [
      !isOld && file.comment !== undefined && newComment(file.comment),
      file.user && owner(file),
      options.hasUnknownBlocks && [service("STM", join("a stream")), block(0x78, 0xc000, [u32(4), "new"]), "data"],
    ],
    end: (index, hasNext, isVolume) =>
      !isOld && block(0x7b, 0x4000 | hasNext | (isVolume ? 8 : 0), isVolume && u16(index)),
  };
}
