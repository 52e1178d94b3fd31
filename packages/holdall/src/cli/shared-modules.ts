/**
 * The command's own copies of the packages that providers import. launch.ts gives them to the providers that it loads
 * from outside. `require` keeps each from running until one of those asks for it.
 */
export const SHARED_MODULES: Readonly<Record<string, () => unknown>> = {
  "@holdall/core": () => require("@holdall/core"),
  "@holdall/core/kernel": () => require("@holdall/core/kernel"),
  "@holdall/core/kit": () => require("@holdall/core/kit"),
  "@holdall/deflate": () => require("@holdall/deflate"),
  "@holdall/gzip": () => require("@holdall/gzip"),
};
