// Apart from the other exports for the sake of bundlers: see tools/build/apart.mjs.
export { type BuildIndexOptions, buildIndex } from "../seek/build-index";
