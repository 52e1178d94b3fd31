import type { Step } from "../kit/step";
import type { ReaderParts } from "./reader-parts";

/**
 * What a reader has for `extract` alone, which is not public. The reader must move on by its `step`. Only Node's disk
 * has a use for more: see insight.node.ts.
 */
export function createInsight({ step }: ReaderParts): { readonly step: Step } {
  return { step };
}
