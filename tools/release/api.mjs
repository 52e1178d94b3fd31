// The public API, from the built declarations and the command's help, against api-report.txt.
// Usage, to accept a change: node tools/release/api.mjs --update
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import ts from "typescript";
import { entriesOf, packages, root } from "../build/workspace.mjs";
import { here, prepared, run } from "./support.mjs";

const REPORT = path.join(here, "api-report.txt");
const require = createRequire(import.meta.url);
const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });

const block = (language, lines) => `\`\`\`${language}\n${lines.join("\n")}\n\`\`\`\n`;

/** Every declaration in a package's files, exported or only referred to, by name. */
function declarationsIn(program, dist) {
  const found = [];
  for (const file of program.getSourceFiles().filter(({ fileName }) => path.resolve(fileName, "..") === dist)) {
    for (const statement of file.statements) {
      const name = (statement.name ?? statement.declarationList?.declarations[0].name)?.text;
      if (name) found.push([name, printer.printNode(ts.EmitHint.Unspecified, statement, file)]);
    }
  }
  return found.sort(([a], [b]) => Number(a > b) - Number(a < b)).map(([, text]) => text);
}

function packageReports() {
  const fileOf = (folder, entry) => path.join(folder, "dist", `${entry}.d.ts`);
  const entryNames = (manifest) => Object.keys(entriesOf(manifest));
  const roots = packages().flatMap(({ folder, manifest }) =>
    entryNames(manifest).map((entry) => fileOf(folder, entry)),
  );
  const program = ts.createProgram(roots, { module: ts.ModuleKind.Preserve, noLib: true, types: [] });
  const checker = program.getTypeChecker();
  return packages().flatMap(({ folder, manifest }) => [
    `## ${manifest.name}\n`,
    ...entryNames(manifest).map((entry) => {
      const module = checker.getSymbolAtLocation(program.getSourceFile(fileOf(folder, entry)));
      const values = require(path.join(folder, "dist", `${entry}.cjs`));
      const names = checker.getExportsOfModule(module).map(({ name }) => `- ${name in values ? "" : "type "}${name}\n`);
      return `Exports of \`${manifest.name}${entry === "index" ? "" : `/${entry}`}\`:\n\n${names.sort().join("")}`;
    }),
    block("ts", declarationsIn(program, path.join(folder, "dist"))),
  ]);
}

/** A help text's usage, alias and terms. A description stays only where it lists a flag's choices. */
function helpOf(...command) {
  const help = run(process.execPath, [path.join(root, "packages/holdall/dist/cli.js"), ...command, "--help"]);
  const own = help.split(command.length ? "\nShared flags:" : "\nExamples:")[0];
  return own.split("\n").flatMap((line) => {
    if (/^Usage:|<(which|how)>/.test(line)) return line.replace(/(?<=\S) +/g, " ");
    return line.match(/^ +\S+( \S+)*|Also "holdall \w+"/)?.[0] ?? [];
  });
}

function report() {
  const overview = helpOf();
  const commands = overview.flatMap((line) => line.match(/^ {2}(?!help)([a-z]+)/)?.[1] ?? []);
  return [
    "# Public API\n\n`npm run api:update` writes this file. A line that changes or goes may break someone's program.\n",
    ...packageReports(),
    "## The command\n",
    block("text", [...overview, ...commands.flatMap((command) => ["", ...helpOf(command)])]),
  ].join("\n");
}

export function check() {
  const current = path.join(
    prepared("api", () => {}),
    "api-report.txt",
  );
  fs.writeFileSync(current, report());
  try {
    run("git", ["diff", "--no-index", REPORT, current]);
  } catch ({ message }) {
    throw new Error(`${message}\nThe public API changed. If that is meant, run: npm run api:update`);
  }
}

if (process.argv.includes("--update")) fs.writeFileSync(REPORT, report());
