// Options and sample files for the conformance run: see docs/contributing.md.
export default { bzip2: { checksummed: true, level: 1, restartSamples: [{ file: "blocks.bz2" }] } };
