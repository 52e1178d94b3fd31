// Takes the place of deferred.ts. Each `import()` would cut the build into more files, which Node loads at every start.
import { findPayload } from "./read/script";
import { headerEncoder } from "./write/header-encoder";

export const loadScripts = async (): Promise<typeof import("./read/script")> => ({ findPayload });

export const loadHeaderEncoder = async (): Promise<typeof import("./write/header-encoder")> => ({ headerEncoder });
