// Packs a folder and extracts it again, through the front door. Usage: main-job.cjs import|require
const assert = require("node:assert/strict");
const fs = require("node:fs");

async function main(how) {
  const { create, extract, list } = how === "import" ? await import("holdall") : require("holdall");
  const text = "A line of text.\n".repeat(1000);
  const folder = fs.mkdtempSync("job-");
  fs.mkdirSync(`${folder}/site`);
  fs.writeFileSync(`${folder}/site/a.txt`, text);
  for (const extension of ["zip", "7z", "cpio", "tar.gz", "tar.xz", "tar.zst", "tar.bz2", "tar.lz4", "tar.br"]) {
    const archive = `${folder}/site.${extension}`;
    const password = ["zip", "7z"].includes(extension) ? "secret" : undefined;
    await create(archive, ["site"], { cwd: folder, password });
    assert.ok((await list(archive, { password })).some(({ path }) => path === "site/a.txt"));
    await extract(archive, `${archive}.out`, { password });
    assert.equal(fs.readFileSync(`${archive}.out/site/a.txt`, "utf8"), text);
  }
  console.log("done");
}

main(process.argv[2]);
