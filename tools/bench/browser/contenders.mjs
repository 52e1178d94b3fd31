/** The fields are those of `add` in site.mjs. `way` is passed to the page's actions. */
export const OURS = {
  whole: { name: "one file", page: "holdall" },
  split: { name: "split", page: "holdall", splitting: true },
};

/** Each peer in each of its ordinary ways. */
export const PEERS = {
  "fflate-sync": { name: "fflate, synchronous", page: "fflate", way: "sync" },
  "fflate-workers": { name: "fflate with workers", page: "fflate", way: "workers" },
  "zip.js": { name: "zip.js without workers", page: "zip-js", way: "main" },
  "zip.js-workers": { name: "zip.js with workers", page: "zip-js", way: "workers" },
};
