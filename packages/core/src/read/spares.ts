import type { Session } from "../session";
import type { Context } from "../types/provider";

/** Lets the output of one codec reuse buffers, once its consumer says which it is done with. */
export interface Spares {
  /** Copies a kernel's output, into a buffer that was released if there is one. */
  copy(output: Uint8Array): Uint8Array<ArrayBuffer>;
  /** Call with each chunk that the codec yields. */
  lend(chunk: Uint8Array): void;
  /** Says that nothing holds the chunks before the one that `bytes` lies in. Until the first call, none is reused. */
  releaseBefore(bytes: Uint8Array): void;
}

/** Only a codec that has `keepsNoChunks` may be given `spares`. */
export interface SparingContext extends Context {
  readonly spares?: Spares | undefined;
}

/** Only extraction to Node's disk releases chunks: see spares.node.ts. */
export function createSpares(_session: Session): Spares | undefined {
  return undefined;
}
