import fs from "node:fs";
import path from "node:path";
import { crc32 } from "@holdall/core/kit";
import { memorySink, openWriter } from "holdall";

/** An archive in memory, written by Holdall. */
export async function archiveOf(entries, options) {
  const sink = memorySink();
  const writer = await openWriter(sink, options);
  for (const entry of entries) await writer.add(entry);
  await writer.finish();
  return sink.bytes();
}

export interface RawEntry {
  path: string;
  data?: string | Uint8Array;
  type?: "file" | "directory" | "symlink" | "hardlink" | "fifo";
  target?: string;
  mode?: number;
}

function tarBlock(flag: string, name: string, size: number, mode: number) {
  const block = Buffer.alloc(512);
  block.write(name, 0, 100);
  block.write(mode.toString(8).padStart(7, "0"), 100);
  block.write(size.toString(8).padStart(11, "0"), 124);
  block.write("14000000000", 136);
  block.write(`        ${flag}`, 148);
  block.write("ustar\u000000", 257);
  block.write(
    `${block
      .reduce((sum, byte) => sum + byte)
      .toString(8)
      .padStart(6, "0")}\0`,
    148,
  );
  return block;
}

function padded(bytes: Buffer) {
  return Buffer.concat([bytes], Math.ceil(bytes.length / 512) * 512);
}

function paxRecord(key: string, value: string) {
  const rest = Buffer.byteLength(` ${key}=${value}\n`);
  return `${rest + String(rest + String(rest).length).length} ${key}=${value}\n`;
}

/** A tar with exactly these names, which Holdall's own writer would refuse. */
export function rawTar(entries: RawEntry[]) {
  const flags = { file: "0", hardlink: "1", symlink: "2", directory: "5", fifo: "6" };
  const blocks = entries.flatMap(({ path, data = "", type = "file", target, mode }) => {
    const records = Buffer.from(paxRecord("path", path) + (target ? paxRecord("linkpath", target) : ""));
    const body = Buffer.from(data);
    const header = tarBlock(flags[type], "x", body.length, mode ?? (type === "directory" ? 0o755 : 0o644));
    return [tarBlock("x", "pax", records.length, 0o644), padded(records), header, padded(body)];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}

/** Likewise a stored ZIP. It has no hard links. */
export function rawZip(entries: RawEntry[]) {
  const locals: Buffer[] = [];
  const centrals: Buffer[] = [];
  let offset = 0;
  for (const { path, data = "", type = "file", target, mode } of entries) {
    const name = Buffer.from(type === "directory" ? `${path}/` : path);
    const body = Buffer.from(target ?? data);
    const shared = Buffer.alloc(26);
    shared.writeUInt16LE(10, 0);
    shared.writeUInt16LE(0x800, 2);
    shared.writeUInt16LE(0x5021, 8);
    shared.writeUInt32LE(crc32(body), 10);
    shared.writeUInt32LE(body.length, 14);
    shared.writeUInt32LE(body.length, 18);
    shared.writeUInt16LE(name.length, 22);
    const tail = Buffer.alloc(14);
    const kind = { file: 0o100000, directory: 0o40000, symlink: 0o120000, fifo: 0o10000 }[type];
    tail.writeUInt16LE(kind | (mode ?? (type === "directory" ? 0o755 : 0o644)), 8);
    tail.writeUInt32LE(offset, 10);
    locals.push(Buffer.from("PK\x03\x04"), shared, name, body);
    centrals.push(Buffer.from("PK\x01\x02\x14\x03"), shared, tail, name);
    offset += 30 + name.length + body.length;
  }
  const directory = Buffer.concat(centrals);
  const end = Buffer.alloc(22);
  end.write("PK\x05\x06");
  end.writeUInt16LE(entries.length & 0xffff, 8);
  end.writeUInt16LE(entries.length & 0xffff, 10);
  end.writeUInt32LE(directory.length, 12);
  end.writeUInt32LE(offset, 16);
  return Buffer.concat([...locals, directory, end]);
}

/** A folder as an object: a file's text, `-> TARGET` for a link, and `/` for a directory. */
export function treeOf(folder: string, prefix = "", tree: Record<string, string> = {}) {
  for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
    const at = path.join(folder, entry.name);
    const name = prefix + entry.name;
    if (entry.isSymbolicLink()) tree[name] = `-> ${fs.readlinkSync(at)}`;
    else if (entry.isDirectory()) {
      tree[name] = "/";
      treeOf(at, `${name}/`, tree);
    } else tree[name] = fs.readFileSync(at, "latin1");
  }
  return tree;
}

/** The reverse of `treeOf`. */
export function plant(folder: string, tree: Record<string, string | Uint8Array>) {
  for (const [name, content] of Object.entries(tree)) {
    const at = path.join(folder, name);
    fs.mkdirSync(content === "/" ? at : path.dirname(at), { recursive: true });
    if (typeof content === "string" && content.startsWith("-> ")) fs.symlinkSync(content.slice(3), at);
    else if (content !== "/") fs.writeFileSync(at, content);
  }
  return folder;
}

/** The descriptors that this process has open, where the system tells. */
export function openDescriptors() {
  return fs.existsSync("/dev/fd") ? fs.readdirSync("/dev/fd").length : 0;
}
