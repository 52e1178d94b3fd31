// Installs of the tarballs in empty folders run the main job.
import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { root } from "../build/workspace.mjs";
import { fullProject, project, tarballs } from "./staging.mjs";
import { run } from "./support.mjs";

/** Runs a script of consumer/. One that stalls exits quietly, so each says when it is done. */
export function runScript([program, ...flags], args, cwd) {
  const output = run(program, [...flags, ...args], { cwd, timeout: 240_000 });
  assert.match(output, /done\n$/, `${args.join(" ")} did not finish`);
}

export function checkCommand([program, ...flags], cwd) {
  const folder = fs.mkdtempSync(path.join(cwd, "job-"));
  const holdall = (args, options) => run(program, [...flags, ...args], { cwd, timeout: 240_000, ...options });
  const tree = (name) => {
    const files = fs.readdirSync(`${folder}/${name}`).sort();
    return files.map((file) => [file, fs.readFileSync(`${folder}/${name}/${file}`)]);
  };
  assert.match(holdall(["list", path.join(root, "fixtures/rar/v50-plain.rar")]), /\S/);
  fs.cpSync(path.join(root, "fixtures/xz"), `${folder}/in`, { recursive: true });
  holdall(["create", `${folder}/a.7z`, "in", "-C", folder]);
  const piped = holdall(["convert", `${folder}/a.7z`, "-", "--format", "tar.gz"], { encoding: "buffer" });
  holdall(["extract", "-", "-o", `${folder}/out`], { input: piped, encoding: "buffer" });
  assert.deepEqual(tree("out/in"), tree("in"));
  assert.throws(() => holdall(["test", "package.json"]), /exit 1\nholdall: [^\n]+\n$/);
}

export function checkFrontDoor(cwd) {
  for (const how of ["import", "require"]) runScript([process.execPath], ["main-job.cjs", how], cwd);
  checkCommand([path.join(cwd, "node_modules/.bin/holdall")], cwd);
}

export function check() {
  checkFrontDoor(fullProject());
  runScript([process.execPath], ["mixed.mjs"], fullProject());

  const names = ["core", "deflate", "gzip", "tar"];
  const small = project(
    "small",
    names.map((name) => tarballs().get(`@holdall/${name}`)),
  );
  assert.deepEqual(fs.readdirSync(path.join(small, "node_modules/@holdall")).sort(), names);
  for (const how of ["import", "require"]) runScript([process.execPath], ["small-job.cjs", how], small);
}
