// A release made on a copy, and projects that install it.
import fs from "node:fs";
import path from "node:path";
import { packages, root } from "../build/workspace.mjs";
import { here, prepared, run, tool } from "./support.mjs";

/** The built workspace, with the waiting changesets applied. */
export function versionedCopy() {
  return prepared("workspace", (copy) => {
    for (const name of ["package.json", "pnpm-workspace.yaml", "LICENSE", ".changeset", "packages"]) {
      fs.cpSync(path.join(root, name), path.join(copy, name), { recursive: true, verbatimSymlinks: true });
    }
    fs.symlinkSync(path.join(root, "node_modules"), path.join(copy, "node_modules"));
    run(process.execPath, [path.join(here, "version.mjs")], { cwd: copy });
  });
}

/** Each package's tarball, by the package's name. */
export function tarballs() {
  const folder = prepared("tarballs", (into) =>
    run(tool("pnpm"), ["--recursive", "pack", "--pack-destination", into], { cwd: versionedCopy() }),
  );
  const fileOf = ({ name, version }) => path.join(folder, `${name.replace("@", "").replace("/", "-")}-${version}.tgz`);
  return new Map(packages(versionedCopy()).map(({ manifest }) => [manifest.name, fileOf(manifest)]));
}

/** An empty project after `npm install` of `specifiers`, with the scripts of consumer/ in it. */
export function project(name, specifiers) {
  const folder = prepared(name, (cwd) => {
    fs.writeFileSync(path.join(cwd, "package.json"), '{ "private": true }\n');
    run("npm", ["install", "--prefer-offline", "--no-audit", "--no-fund", ...specifiers], { cwd });
  });
  fs.cpSync(path.join(here, "consumer"), folder, { recursive: true });
  return folder;
}

export function fullProject() {
  return project("all", [...tarballs().values()]);
}
