// Extracts an archive that 7-Zip made, with the built command.
import { spawnSync } from "node:child_process";
import fs from "node:fs";

const ARCHIVE = "fixtures/7z/lzma2.7z";
const OUTPUT = "demo-output";

function holdall(...args) {
  console.log(`\n$ holdall ${args.join(" ")}`);
  const { status } = spawnSync(process.execPath, ["packages/holdall/dist/cli.js", ...args], { stdio: "inherit" });
  if (status !== 0) process.exit(status ?? 1);
}

holdall("list", ARCHIVE);
holdall("extract", ARCHIVE, "-o", OUTPUT, "--overwrite");
console.log(`\n${OUTPUT}/ now holds:`);
for (const name of fs.readdirSync(OUTPUT, { recursive: true }).sort()) console.log(`  ${name}`);
console.log("\nTry your own: node packages/holdall/dist/cli.js extract FILE -o DIRECTORY");
