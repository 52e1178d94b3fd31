// Options and sample files for the conformance run: see docs/contributing.md.
export default { lz4: { checksummed: true, restartSamples: [{ file: "frames.lz4" }] } };
