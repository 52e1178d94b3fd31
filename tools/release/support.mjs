import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { root } from "../build/workspace.mjs";

export const here = path.join(root, "tools/release");

/** A command of the workspace's own tools. */
export const tool = (name) => path.join(root, "node_modules/.bin", name);

/** Runs a program and gives its standard output. It throws on failure, with all that the program printed. */
export function run(program, args, { env, ...options } = {}) {
  // What `npm run` tells its scripts must not reach an npm that plays a user in another folder.
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local)|INIT_CWD)/.test(name),
  );
  const settings = { encoding: "utf8", timeout: 900_000, maxBuffer: 2 ** 28, ...options };
  const result = spawnSync(program, args, { ...settings, env: { ...Object.fromEntries(inherited), ...env } });
  if (result.status === 0) return result.stdout;
  const ending = result.error?.message ?? result.signal ?? `exit ${result.status}`;
  throw new Error(`${program} ${args.join(" ")}: ${ending}\n${result.stdout ?? ""}${result.stderr ?? ""}`);
}

let scratch = process.env.HOLDALL_RELEASE_DIR;

/** A folder outside the checkout that `fill` fills once. With HOLDALL_RELEASE_DIR it is kept for the next run. */
export function prepared(name, fill) {
  if (!scratch) {
    scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "holdall-release-")));
    process.on("exit", () => fs.rmSync(scratch, { recursive: true, force: true }));
  }
  const folder = path.resolve(scratch, name);
  if (fs.existsSync(`${folder}.done`)) return folder;
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(folder, { recursive: true });
  fill(folder);
  fs.writeFileSync(`${folder}.done`, "");
  return folder;
}
