// The inputs: pinned npm packages, packed by the system's own archivers.
import fs from "node:fs";
import { shell } from "./measure.mjs";

const TREES = {
  small: ["date-fns@4.1.0", "lodash@4.17.21", "rxjs@7.8.1", "core-js@3.38.1"],
  large: ["typescript@5.9.3", "@esbuild/linux-x64@0.25.0", "@swc/core-linux-x64-gnu@1.7.26"],
};

export function makeData(folder) {
  if (fs.existsSync(`${folder}/done`)) return;
  console.error(`Building the inputs in ${folder}`);
  for (const [tree, packages] of Object.entries(TREES)) {
    for (const spec of packages) {
      const into = `${folder}/${tree}/${spec.replace(/^@/, "").replace(/[^a-z0-9.]/g, "-")}`;
      fs.mkdirSync(into, { recursive: true });
      shell(
        `tgz=$(npm pack --silent ${spec}) && tar -xzf "$tgz" -C "${into}" --strip-components=1 && rm "$tgz"`,
        folder,
      );
    }
    shell(
      `rm -f ${tree}.*; tar --sort=name --owner=0 --group=0 -cf ${tree}.tar ${tree} && gzip -6 -k ${tree}.tar`,
      folder,
    );
    shell(`zip -qr -6 ${tree}.zip ${tree} && 7zz a -mx5 ${tree}.7z ${tree}`, folder);
  }
  shell("bzip2 -9 -k large.tar && xz -6 -T1 -k large.tar && zstd -q -3 large.tar && touch done", folder);
}
