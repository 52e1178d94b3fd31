import * as core from "@holdall/core";
import * as kernel from "@holdall/core/kernel";
import * as kit from "@holdall/core/kit";

/** The command's own copy of core, which launch.ts gives to the providers that are loaded from their packages. */
export const SHARED_MODULES: Readonly<Record<string, object>> = {
  "@holdall/core": core,
  "@holdall/core/kernel": kernel,
  "@holdall/core/kit": kit,
};
