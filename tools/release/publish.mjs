// `changeset version` gives one sound version, and a dry-run publish takes every package.
import assert from "node:assert/strict";
import { manifestIn, packages, root } from "../build/workspace.mjs";
import { versionedCopy } from "./staging.mjs";
import { run, tool } from "./support.mjs";

export function check() {
  const copy = versionedCopy();
  const { version } = manifestIn(`${copy}/packages/core`);
  const major = (text) => text.split(".")[0];
  assert.equal(
    major(version),
    major(manifestIn(`${root}/packages/core`).version),
    `The changesets lead to ${version}, a major version`,
  );

  // `--force` skips asking the registry what is published.
  const args = ["--recursive", "publish", "--dry-run", "--no-git-checks", "--force"];
  // The output is read, so `npm run --silent` must not reach it.
  const env = { npm_config_offline: "true", npm_config_loglevel: "notice" };
  const output = run(tool("pnpm"), args, { cwd: copy, env });
  for (const { manifest } of packages(copy)) {
    assert.equal(manifest.version, version, `${manifest.name} is not at ${version}`);
    assert.ok(output.includes(`+ ${manifest.name}@${version}`), `${manifest.name} would not be published`);
  }
  console.log(`        would publish ${version}`);
}
