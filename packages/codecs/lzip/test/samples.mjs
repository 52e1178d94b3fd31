// Options and sample files for the conformance run: see docs/contributing.md.
export default {
  // Small blocks and a low level keep the long stream of the backpressure check short.
  lzip: {
    checksummed: true,
    level: 1,
    codecOptions: { blockSize: 256 * 1024 },
    restartSamples: [{ file: "members.lz" }],
  },
};
