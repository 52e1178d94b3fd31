import type { Context, DecoderScript } from "@holdall/core";
import source from "./generated/inflate-script.worker";
import { kernelModule } from "./node/inflater";

export function decodeScript({ codecOptions }: Context): DecoderScript | undefined {
  const data = codecOptions.dictionary === undefined && kernelModule();
  return data ? { source, data } : undefined;
}
