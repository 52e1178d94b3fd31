// Inflating by pako. decoding.node.ts does the same for Node.
export { inflate, inflateBuffer } from "./pako/inflate";
