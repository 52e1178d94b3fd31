// Code that few programs run, which a page fetches when it first needs it. Each function rejects where `import()`
// fails, as in a service worker. deferred.node.ts has the same without `import()`.

export const loadScripts = (): Promise<typeof import("./read/script")> => import("./read/script");

export const loadHeaderEncoder = (): Promise<typeof import("./write/header-encoder")> =>
  import("./write/header-encoder");
