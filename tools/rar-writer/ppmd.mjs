import { fileURLToPath } from "node:url";
import asc from "assemblyscript/asc";

/** Compiles the encoder for the writer's `ppmd` option, which takes a few seconds. */
export async function loadPpmd() {
  let binary;
  const root = fileURLToPath(new URL("../..", import.meta.url));
  const flags = "--runtime stub --noAssert --use abort= --enable simd --outFile ppmd.wasm".split(" ");
  const { error, stderr } = await asc.main(["tools/rar-writer/ppmd-encoder.ts", "--baseDir", root, ...flags], {
    writeFile: (_name, contents) => {
      binary = contents;
    },
  });
  if (error) throw new Error(String(stderr));
  const { exports } = (await WebAssembly.instantiate(binary)).instance;
  return (symbols, order) => {
    exports.begin(order);
    for (const symbol of symbols) exports.add(symbol);
    return new Uint8Array(exports.memory.buffer.slice(exports.OUTPUT.value, exports.finish()));
  };
}
