// Apart from the other exports for the sake of bundlers: see tools/build/apart.mjs.
export { httpSource } from "@holdall/core";
