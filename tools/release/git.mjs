// `npm install git+file://…` of the last commit gives a working `holdall`.
import { pathToFileURL } from "node:url";
import { root } from "../build/workspace.mjs";
import { checkFrontDoor } from "./installs.mjs";
import { project } from "./staging.mjs";
import { run } from "./support.mjs";

export function check() {
  const commit = run("git", ["rev-parse", "HEAD"], { cwd: root }).trim();
  checkFrontDoor(project("git", [`git+${pathToFileURL(root)}#${commit}`]));
}
