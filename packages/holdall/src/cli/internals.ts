// What the command needs of other packages beyond their exports. It is built as one file with them inside, so it can
// share their code without making it public.
export { openTemporaryFile } from "../../../core/src/host";
export { SIGNATURE as INDEX_SIGNATURE } from "../../../core/src/seek/stored/layout";
export { ENTRY_TYPES } from "../../../core/src/write/new-entry";
export { walkFor } from "../../../fs/src/create/walk";
export { type Matcher, matcherFor } from "../../../fs/src/patterns";
