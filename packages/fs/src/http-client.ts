// What remote.ts loads on demand. An `import()` of core itself would keep all of core in a bundle.
export { httpSource } from "@holdall/core";
